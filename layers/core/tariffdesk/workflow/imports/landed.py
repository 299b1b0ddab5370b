"""What became of a record of a file, and how it is compared with what is on file."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from tariffdesk.rules.errors import Fault, InvalidError, invalid
from tariffdesk.schemas.checks import Mismatch
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.spellings import alike
from tariffdesk.workflow.errors import ForbiddenError, NotFoundError


class Imported(NamedTuple):
    outcome: Literal["created", "incomplete", "mended", "duplicate"]
    # The bill on which a claim was put.
    bill_id: str | None = None
    incomplete: tuple[Claim, ...] = ()
    # The bills of a dispute that covers several.
    bill_ids: tuple[str, ...] = ()
    # How many rows of a check were on file already, although others were not.
    duplicates: int = 0
    # The items of a claim that its bill does not bear out.
    mismatches: tuple[Mismatch, ...] = ()
    # Whether a bill was added for its lines, and the tariff change that rates were proposed as.
    added_bill: bool = False
    change_id: str | None = None

    @property
    def bills(self) -> tuple[str, ...]:
        return (self.bill_id,) if self.bill_id else self.bill_ids


DUPLICATE = Imported("duplicate")
_NAMES = ("account_number", "carrier", "invoice_number", "reference")


@contextmanager
def blaming(field: str) -> Iterator[None]:
    try:
        yield
    except (NotFoundError, ForbiddenError) as error:
        raise invalid(field, str(error)) from None


def same_or_refused(what: str, given: Mapping[str, object], on_file: object) -> Imported:
    """A row that differs from the record of its name is for a person to look at."""
    faults = [
        Fault(field, f"has changed: {what} is already on file with {_shown(before)}")
        for field, value in given.items()
        if value is not None
        and (before := getattr(on_file, field, value)) != value
        and not (field in _NAMES and alike(str(before), str(value)))
    ]
    if faults:
        raise InvalidError(faults)
    return DUPLICATE


def _shown(value: object) -> str:
    if isinstance(value, Decimal | date):
        return str(value)
    return repr(value[:60]) if isinstance(value, str) else "none"
