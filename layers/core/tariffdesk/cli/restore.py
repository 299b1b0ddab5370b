"""Restores the table as it was at a moment, to a new table that the template can use."""

import re
import sys
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from contextlib import suppress
from datetime import UTC, datetime
from typing import Any

import boto3
from botocore.exceptions import BotoCoreError, ClientError

from tariffdesk.rules.errors import RefusalError

# As template.yaml has them for its own table.
STREAM_VIEW = "NEW_IMAGE"
EXPIRY_ATTRIBUTE = "expires"
# A large table can take hours.
_WAIT = {"Delay": 20, "MaxAttempts": 24 * 180}


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--table", required=True, metavar="NAME", help="the stack's TableName; it is only read")
    add("--to", required=True, type=_moment, metavar="TIME", help="such as 2026-04-01T09:30-05:00")


def run(args: Namespace) -> int:
    """Prints the parameters with which to deploy. Run again, it finishes what it began."""
    stem = re.sub(r"-restored-\d{8}T\d{6}Z$", "", args.table)
    name = f"{stem}-restored-{args.to:%Y%m%dT%H%M%SZ}"
    if name == args.table:
        raise RefusalError(f"{name} is itself the restore to that time; name the table before it")
    print(f"Restoring to {name}. This can take hours.", file=sys.stderr)
    try:
        dynamodb: Any = boto3.client("dynamodb")
        with suppress(dynamodb.exceptions.TableAlreadyExistsException):
            _begin(dynamodb, args.table, name, args.to)
        _give_settings(dynamodb, name)
        _copy_tags(dynamodb, args.table, name)
        stream = _once_active(dynamodb, name)["LatestStreamArn"]
    except (BotoCoreError, ClientError) as error:
        raise RefusalError(f"the restore stopped, and can be run again: {error}") from None
    print(f"ExistingTable={name} ExistingTableStream={stream}")
    return 0


def _moment(text: str) -> datetime:
    with suppress(ValueError):
        if (moment := datetime.fromisoformat(text)).tzinfo:
            return moment.astimezone(UTC).replace(microsecond=0)
    raise ArgumentTypeError("must be a time with its zone, such as 2026-04-01T14:30Z")


def _begin(dynamodb: Any, source: str, name: str, moment: datetime) -> None:
    # In use means that an earlier run's restore is still under way.
    with suppress(dynamodb.exceptions.TableInUseException):
        dynamodb.restore_table_to_point_in_time(
            SourceTableName=source,
            TargetTableName=name,
            RestoreDateTime=moment,
            SSESpecificationOverride={"Enabled": True, "SSEType": "KMS"},
        )


def _once_active(dynamodb: Any, name: str) -> Any:
    dynamodb.get_waiter("table_exists").wait(TableName=name, WaiterConfig=_WAIT)
    return dynamodb.describe_table(TableName=name)["Table"]


def _give_settings(dynamodb: Any, name: str) -> None:
    """Turn on deletion protection, the stream, expiry and backups, which a restore leaves off."""
    if not _once_active(dynamodb, name).get("DeletionProtectionEnabled"):
        dynamodb.update_table(TableName=name, DeletionProtectionEnabled=True)
    if not _once_active(dynamodb, name).get("StreamSpecification", {}).get("StreamEnabled"):
        stream = {"StreamEnabled": True, "StreamViewType": STREAM_VIEW}
        dynamodb.update_table(TableName=name, StreamSpecification=stream)
        _once_active(dynamodb, name)
    expiry = dynamodb.describe_time_to_live(TableName=name)["TimeToLiveDescription"]
    if expiry["TimeToLiveStatus"] == "DISABLED":
        wanted = {"Enabled": True, "AttributeName": EXPIRY_ATTRIBUTE}
        dynamodb.update_time_to_live(TableName=name, TimeToLiveSpecification=wanted)
    dynamodb.update_continuous_backups(
        TableName=name, PointInTimeRecoverySpecification={"PointInTimeRecoveryEnabled": True}
    )


def _copy_tags(dynamodb: Any, source: str, name: str) -> None:
    old, new = (dynamodb.describe_table(TableName=each)["Table"] for each in (source, name))
    pages = dynamodb.get_paginator("list_tags_of_resource").paginate(ResourceArn=old["TableArn"])
    # Only AWS may set tags that start with aws:.
    if tags := [tag for tag in pages.search("Tags[]") if tag and not tag["Key"].startswith("aws:")]:
        dynamodb.tag_resource(ResourceArn=new["TableArn"], Tags=tags)
