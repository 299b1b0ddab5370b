"""A search, and what it finds."""

from datetime import date
from typing import Literal

from pydantic import Field

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Amount, Maybe, Name, PageQuery

HitKind = Literal["claim", "bill", "payment", "remittance"]


class SearchQuery(PageQuery):
    q: Name = Field(
        description="The start of a reference, invoice number, account number, check number, "
        "circuit id or circuit's serial number; an amount; or a claim's whole number or id. "
        "Letter case, spaces and punctuation do not count."
    )
    kind: Maybe[HitKind] = Field(None, description="Only records of this kind.")


class SearchHit(View):
    kind: HitKind = Field(description="What was found.")
    id: str = Field(description="The id of the record that was found.")
    number: str | None = Field(None, description="A claim's number.")
    reference: str | None = Field(
        None, description="A claim's reference, or a payment's check number."
    )
    carrier: str
    account_number: str | None = None
    invoice_number: str | None = None
    bill_id: str | None = None
    dated: date = Field(description="The day that it was filed, billed or received.")
    amount: Amount = Field(description="What was claimed, billed or paid.")
    status: str | None = Field(
        None, description="A claim's status, or `returned` or `voided` for such a payment."
    )
    matched_field: str = Field("", description="The field that matched, such as `circuit_id`.")
    matched_value: str = Field("", description="That field's whole value.")
