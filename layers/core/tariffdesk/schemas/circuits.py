"""What the company's order system says about a circuit. Only finance sees these records."""

from datetime import date, datetime

from pydantic import Field

from tariffdesk.schemas.answers import View
from tariffdesk.schemas.audit_fields import WholeMiles
from tariffdesk.schemas.fields import Code, Day, Maybe, Name, PageQuery, Schema


class NewCircuit(Schema):
    """It replaces the whole record, so a field that is left out is cleared."""

    account_number: Code
    circuit_id: Name
    installed_on: Maybe[Day] = Field(None, description="The first day of service.")
    disconnected_on: Maybe[Day] = Field(None, description="The last day that may be billed.")
    miles: Maybe[WholeMiles] = Field(None, description="Of the whole route, as a whole number.")


class CircuitView(View):
    id: str
    account_number: str
    circuit_id: str
    installed_on: date | None = Field(description="The first day of service.")
    disconnected_on: date | None = Field(description="The last day that may be billed.")
    miles: int | None = Field(description="Of the whole route.")
    changed_at: datetime = Field(description="When the record was last changed.")
    changed_by: str = Field(description="Who changed it last.")


class CircuitQuery(PageQuery):
    account_number: Maybe[Code] = None
    circuit_id: Maybe[Name] = Field(
        None, description="The circuit, or how it starts. Case and punctuation do not matter."
    )
