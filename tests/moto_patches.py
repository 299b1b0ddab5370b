"""Patches that spare moto work which changes no answer. test_moto_patches.py holds them to that."""

from copy import copy, deepcopy
from functools import cache

import pytest
from botocore import useragent
from botocore.client import BaseClient
from botocore.validate import validate_parameters
from moto.core import DEFAULT_ACCOUNT_ID, responses
from moto.core.exceptions import HTTPException, ServiceException
from moto.core.models import botocore_stubber
from moto.dynamodb import comparisons
from moto.dynamodb.models import DynamoDBBackend
from moto.dynamodb.models.dynamo_type import DynamoType, Item
from moto.dynamodb.models.table import Table
from moto.dynamodb.parsing.ast_nodes import DepthFirstTraverser, Node
from moto.dynamodb.responses import DynamoHandler

MOCKED_DYNAMODB = "https://dynamodb.us-east-1.amazonaws.com"
DIRECT_CALLS = {
    "GetItem": DynamoHandler.get_item,
    "BatchGetItem": DynamoHandler.batch_get_item,
    "Query": DynamoHandler.query,
    "Scan": DynamoHandler.scan,
    "PutItem": DynamoHandler.put_item,
    "DeleteItem": DynamoHandler.delete_item,
    "TransactWriteItems": DynamoHandler.transact_write_items,
}

_make_api_call = BaseClient._make_api_call
_parse_condition = comparisons.ConditionExpressionParser.parse
_conditions = {}
_is_one_of = cache(issubclass)
_transact = DynamoDBBackend.transact_write_items
_query = Table.query
_make_item = Item.__init__
_method_names = cache(responses.method_names_from_class)
_user_agent_part = cache(useragent.sanitize_user_agent_string_component)


def _as_sent(value):
    """A copy, which fails for a type that a request cannot carry, such as a Decimal."""
    if isinstance(value, (str, bytes, int)):
        return value
    if isinstance(value, dict):
        return {name: _as_sent(each) for name, each in value.items()}
    return [_as_sent(each) for each in value]


def make_api_call(client, operation, request):
    """Hands a call on items to moto's handler as it is. Signing it, and writing it as HTTP and
    reading it back in each direction, cost twice what the handler does.
    """
    mocked = botocore_stubber.enabled and client.meta.endpoint_url == MOCKED_DYNAMODB
    if not mocked or operation not in DIRECT_CALLS:
        return _make_api_call(client, operation, request)
    if client.meta.config.parameter_validation:
        shape = client.meta.service_model.operation_model(operation).input_shape
        validate_parameters(request, shape)
    handler = DynamoHandler()
    handler.current_account, handler.region = DEFAULT_ACCOUNT_ID, "us-east-1"
    handler.body = handler.params = _as_sent(request)
    try:
        return DIRECT_CALLS[operation](handler).result or {}
    except (HTTPException, ServiceException):
        # A refused call changed nothing, so it is sent again in full to get botocore's own error.
        return _make_api_call(client, operation, request)


def parse_condition(parser):
    """Parses a condition once. moto parses it twice for each action of each transaction."""
    names, values = parser.expression_attribute_names, parser.expression_attribute_values
    key = repr((parser.condition_expression, names, values))
    if key not in _conditions:
        parsed = _parse_condition(parser)
        _conditions[key] = (
            parsed,
            (*parser.expr_attr_names_found,),
            (*parser.expr_attr_values_found,),
        )
    parsed, names, values = _conditions[key]
    parser.expr_attr_names_found, parser.expr_attr_values_found = [*names], [*values]
    return parsed


def traverse(traverser, root):
    """Asks once which nodes of an update to process. moto builds that list again at each node."""
    kinds = traverser.nodes_to_be_processed()

    def visit(node, place):
        if Node not in type(node).__mro__:
            return node
        parent = node.parent
        for number, child in enumerate(node.children or ()):
            traverser.pre_processing_of_child(node, number)
            visit(child, number)
        if _is_one_of(type(node), kinds):
            node = traverser.process(node)
            node.parent = parent
            if parent:
                parent.children[place] = node
        return node

    return visit(root, -1)


def copy_node(node, memo):
    """Copies an update's tree directly. `deepcopy` would take each node apart as pickle does."""
    twin = memo[id(node)] = object.__new__(type(node))
    twin.type, twin.parent = node.type, memo.get(id(node.parent))
    twin.children = node.children and [deepcopy(child, memo) for child in node.children]
    return twin


def _partitions_before(backend, actions):
    """Copies of the partitions that a transaction names, by table name and partition key."""
    partitions = {}
    for request in (request for action in actions for request in action.values()):
        table, key = backend.tables.get(request["TableName"]), request.get("Key") or request["Item"]
        if table is None or not {table.hash_key_attr, table.range_key_attr} <= key.keys():
            continue
        pk, sk = DynamoType(key[table.hash_key_attr]), DynamoType(key[table.range_key_attr])
        partition = partitions.setdefault((table.name, pk), table.items[pk].copy())
        # An update changes its item in place.
        if sk in partition:
            partition[sk] = deepcopy(partition[sk])
    return partitions


def transact(backend, actions):
    """Rolls back only what a transaction names. moto copies the whole table for each action."""
    if not all(table.has_range_key for table in backend.tables.values()):
        return _transact(backend, actions)
    before = _partitions_before(backend, actions)
    try:
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(Table, "__deepcopy__", lambda table, memo: table, raising=False)
            return _transact(backend, actions)
    except Exception:
        for (name, pk), partition in before.items():
            backend.tables[name].items[pk] = partition
        raise


def query(table, *args, **asked):
    """Looks only at one partition. moto sorts the whole table for each query."""
    [(name, value)] = asked["hash_key_conditions"]
    whole = name != table.hash_key_attr or not table.has_range_key
    found = [
        item
        for partition in (list(table.items.values()) if whole else [table.items.get(value, {})])
        for item in (list(partition.values()) if table.has_range_key else [partition])
        if name in item.attrs and item.attrs[name].value == value.value
    ]
    narrowed = copy(table)
    narrowed.all_items = lambda: sorted(found, key=lambda item: (item.hash_key, item.range_key))
    return _query(narrowed, *args, **asked)


def make_item(item, hash_key, range_key, attrs):
    """Checks the item's size at its last attribute. moto adds it all up again for each one."""
    *others, last = [*attrs.items()] or [None]
    _make_item(item, hash_key, range_key, {})
    item.attrs.update((name, DynamoType(value)) for name, value in others)
    if last:
        item.attrs[last[0]] = DynamoType(last[1])


def speed_up(patch):
    patch.setattr(BaseClient, "_make_api_call", make_api_call)
    patch.setattr(DynamoDBBackend, "transact_write_items", transact)
    patch.setattr(Table, "query", query)
    patch.setattr(Item, "__init__", make_item)
    patch.setattr(useragent, "sanitize_user_agent_string_component", _user_agent_part)
    patch.setattr(comparisons.ConditionExpressionParser, "parse", parse_condition)
    patch.setattr(DepthFirstTraverser, "traverse", traverse)
    patch.setattr(Node, "__deepcopy__", copy_node, raising=False)
    patch.setattr(responses, "method_names_from_class", _method_names)
