"""Holds a refund or a correction for an approver, if the settings ask for a second person.

The step is first tried without committing, so that a faulty one is refused at once. Approving it
tries it again, and takes it only if it still does what the approver was told.
"""

import inspect
from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import wraps
from typing import Any, NamedTuple, ParamSpec, TypeVar

from pydantic import BaseModel

from tariffdesk.schemas.approvals import ApprovalView
from tariffdesk.schemas.fields import Schema, parse, read_json
from tariffdesk.schemas.settings import Control
from tariffdesk.store.approvals import ApprovalRequest
from tariffdesk.store.company import rely_on_company
from tariffdesk.workflow.approvals import propose, request_view
from tariffdesk.workflow.context import Context, UseCase
from tariffdesk.workflow.errors import ConflictError

P = ParamSpec("P")
T = TypeVar("T")


class Effect(NamedTuple):
    """What a step would do, as an approver is told it."""

    summary: str
    amount: Decimal | None


# Takes the context, the step's answer and its arguments. None means that no money would change.
Describe = Callable[..., Effect | None]


class HeldStep(Schema):
    """Stored with the request, so a step's name and its parameters' must not change."""

    step: str
    ids: dict[str, str]
    body: str


_STEPS: dict[str, tuple[UseCase[..., Any], Describe]] = {}


def controlled(
    control: Control,
    step: UseCase[P, T],
    describe: Describe,
    always: Callable[..., bool] = lambda *_: False,
) -> UseCase[P, T | ApprovalView]:
    """Return the step, held for an approver under `control`. It takes some ids, then one body.

    `always` takes the step's arguments, and holds the step even while the control is off.
    """
    _STEPS[step.__name__] = step, describe
    signature = inspect.signature(step.act)

    @wraps(step.act)
    def act(context: Context, /, *args: P.args, **kwargs: P.kwargs) -> T | ApprovalView:
        rely_on_company(context.tx)
        _, *ids, (_, body) = signature.bind(context, *args, **kwargs).arguments.items()
        is_on = control in context.settings.second_person_for
        is_held = is_on or always(context, *dict(ids).values(), body)
        if is_held and (effect := _effect(context, step.__name__, dict(ids), body)):
            return _hold(context, control, step.__name__, dict(ids), body, effect)
        return step.act(context, *args, **kwargs)

    answer = signature.return_annotation | ApprovalView
    act.__annotations__ = step.act.__annotations__ | {"return": answer}
    return UseCase(step.roles, act)


def _effect(context: Context, name: str, ids: dict[str, str], body: BaseModel) -> Effect | None:
    step, describe = _STEPS[name]
    answer = step(replace(context, dry_run=True), *ids.values(), body)
    return describe(context, answer, *ids.values(), body)


def _hold(
    context: Context, control: str, name: str, ids: dict[str, str], body: BaseModel, effect: Effect
) -> ApprovalView:
    held = HeldStep(
        step=name, ids=ids, body=body.model_dump_json(exclude_unset=True, by_alias=True)
    )
    request = propose(
        context,
        control.removesuffix("s"),
        held,
        effect.summary,
        reason=getattr(body, "reason", None),
        amount=effect.amount,
        bill_id=ids.get("bill_id"),
    )
    return request_view(request)


def take_held_step(context: Context, request: ApprovalRequest) -> None:
    held = HeldStep.model_validate_json(request.payload)
    step, _ = _STEPS[held.step]
    *_, last = inspect.signature(step.act).parameters.values()
    body = parse(last.annotation, read_json(held.body))
    if _effect(context, held.step, held.ids, body) != (request.summary, request.amount):
        raise ConflictError("The figures have changed since this was proposed. Send it back.")
    step.act(context, *held.ids.values(), body)
