"""The company's settings. One that is null is left to the stack's parameter."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Amount, Code, Maybe, Money, Name, Remark, Schema

Control = Literal["refunds", "corrections"]


def _no_comma(code: str) -> str:
    if "," in code:
        raise ValueError("must not hold a comma")
    return code


Days = Annotated[int, Field(strict=True, ge=1, le=999)]
Codes = Annotated[
    dict[Code, Maybe[Annotated[Code, AfterValidator(_no_comma)]]],
    Field(max_length=50, description="By name. Others stay, and null restores the default."),
]


class SettingsChange(Schema):
    company_name: Maybe[Name] = None
    company_address: Maybe[Remark] = None
    remit_to: Maybe[Remark] = None
    approval_threshold: Money | None = None
    second_person_for: Annotated[tuple[Control, ...], Field(max_length=10)] | None = None
    answer_days: Days | None = None
    escalate_days: Annotated[tuple[Days, ...], Field(max_length=10)] | None = None
    journal_accounts: Codes | None = None
    phrase_codes: Codes | None = None
    reason: Maybe[Remark] = None


class SettingsView(View):
    company_name: str | None
    company_address: str | None
    remit_to: str | None = Field(description="Where to send payment, if not to the address.")
    approval_threshold: Amount = Field(description="A resolution below it needs no approval.")
    second_person_for: list[Control] = Field(description="The steps that wait for an approver.")
    answer_days: int
    escalate_days: list[int]
    journal_accounts: dict[str, str]
    phrase_codes: dict[str, str]
