"""What a report is made of, and the scope in which one is run."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from itertools import islice
from typing import NamedTuple, TypeVar

from tariffdesk.rules.errors import Fault, RefusalError
from tariffdesk.schemas.claims import ClaimQuery
from tariffdesk.schemas.fields import FIRST_DAY, LAST_DAY, not_before
from tariffdesk.schemas.reports import ReportQuery
from tariffdesk.store.admin.upgrade import is_upgraded
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.lists import claims_matching
from tariffdesk.store.paging import Listing
from tariffdesk.store.reading import BATCH, get_many
from tariffdesk.store.reports.file_parts import read_rows
from tariffdesk.store.reports.periods import stored_period
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.lookup import find_account
from tariffdesk.workflow.roles import Roles

T = TypeVar("T")
Value = str | int | Decimal | date | None
# A field that is left out is null.
Row = dict[str, Value]
# It starts the sort key of a row that a close kept.
_FROZEN = "frozen row "


class OutOfTimeError(RefusalError):
    """The report is too large for the time that there is."""


@dataclass(frozen=True)
class Scope:
    context: Context
    query: ReportQuery
    has_time: Callable[[], bool]
    # For a report that resumes: where it had come to, and who is told as it goes on.
    after: str | None = None
    reached: Callable[[str], None] = lambda _: None

    @property
    def period(self) -> tuple[date, date]:
        query = self.query
        return query.whole_month or (query.date_from or FIRST_DAY, query.date_to or LAST_DAY)

    def each(self, records: Iterable[T]) -> Iterator[T]:
        """Watches the clock over what is read, since a filter may pass none of it."""
        for record in records:
            if not self.has_time():
                raise OutOfTimeError
            yield record

    def batches(self, records: Iterable[tuple[str, T]]) -> Iterator[list[T]]:
        """Takes records with their sort keys, and tells `reached` each time that a batch is done.

        So all of a batch's rows must be given out before the next batch is asked for.
        """
        rest = self.each(records)
        while batch := list(islice(rest, BATCH)):
            yield [record for _, record in batch]
            self.reached(batch[-1][0])

    def covers_claim(self, claim: Claim) -> bool:
        return self.covers(claim.carrier, claim.notice.account_number, claim.tariff)

    def listed_carrier(self) -> str | None:
        """Returns the carrier whose own index has all that was asked for, after the upgrade."""
        context, carrier, number = self.context, self.query.carrier, self.query.account_number
        if number and not carrier:
            account = context.atomically(lambda: find_account(context, number))
            carrier = account.carrier if account else None
        return carrier if carrier and is_upgraded() else None

    def only_carrier(self) -> str | None:
        """Returns the carrier to which all the rows must belong, if there is one."""
        return self.context.actor.carrier or self.query.carrier or self.listed_carrier()

    def frozen_rows(self, month: str | None, name: str) -> Iterator[Row] | None:
        """Returns the rows that a month's close kept under this name, or None if it kept none."""
        # An export that began before the month was closed goes on as it began.
        if month is None or not (self.after or _FROZEN).startswith(_FROZEN):
            return None
        period = stored_period(month)
        if not (period and period.frozen and name in period.frozen.files):
            return None
        done = int(self.after.removeprefix(_FROZEN)) if self.after else 0
        rows = islice(enumerate(read_rows(period.file_id(name)), 1), done, None)
        batches = self.batches((f"{_FROZEN}{number}", row) for number, row in rows)
        return (
            row
            for batch in batches
            for row in batch
            if self.covers(row["carrier"], row.get("account_number"), row.get("tariff"))
        )

    def covers(self, carrier: str, account_number: str | None, tariff: str | None) -> bool:
        query = self.query
        return (
            self.context.actor.sees(carrier)
            and query.carrier in (None, carrier)
            and query.account_number in (None, account_number)
            and query.tariff in (None, tariff)
        )

    def claims(self, first: date, last: date, *, unresolved: bool = False) -> Iterator[Claim]:
        """Yields the claims filed in a period, oldest first. `unresolved` only picks an index."""
        listing = self.claim_listing(first, last, unresolved=unresolved)
        for claims in self.batches(listing.records(self.after)):
            yield from filter(self.covers_claim, claims)

    def claim_listing(self, first: date, last: date, *, unresolved: bool = False) -> Listing[Claim]:
        actor = self.context.actor
        asked = ClaimQuery(
            carrier=actor.carrier or self.query.carrier,
            # Another carrier's account must not show even in the time that it takes.
            account_number=None if actor.is_carrier else self.query.account_number,
            status="unresolved" if unresolved else None,
            filed_from=first,
            filed_to=last,
        )
        return claims_matching(asked)


# Parameters that several reports take, each with its label on a form.
OF_A_PERIOD = {"month": "", "date_from": "From", "date_to": "To"}
OF_A_DAY = {"month": "", "as_of": "As of"}
WHOSE = {"carrier": "Carrier", "account_number": "Account", "tariff": "Tariff"}


class Report(NamedTuple):
    """All that the API, the console and the command line know about one report."""

    title: str
    roles: Roles
    fields: tuple[str, ...]
    rows: Callable[[Scope], Iterator[Row]]
    # The summary adds up `summed`, for each value of `grouped_by`.
    grouped_by: str
    summed: tuple[str, ...]
    # Groups that are always shown, and in this order.
    groups: tuple[str, ...] = ()
    # Its name in an address or a command, and one sentence about it.
    name: str = ""
    about: str = ""
    # The fields of ReportQuery that it takes, with their labels. Forms leave out a blank label.
    parameters: Mapping[str, str] = OF_A_PERIOD | WHOSE
    required: tuple[str, ...] = ()
    # Returns the values that it uses for parameters that were left out.
    defaults: Callable[[Scope], Row] = lambda _: {}
    # The columns that a screen shows before the amounts. They are few, so that the amounts fit.
    leading: tuple[str, ...] = ("claim_number", "carrier", "account_number", "invoice_number")
    # The sums that a screen's summary shows, if all of them are too many.
    summed_on_screen: tuple[str, ...] = ()
    # Whether most of its amounts are usually zero, so that a screen leaves such columns out.
    is_sparse: bool = False
    # What is done to the rows as the file is written, since it spans their batches.
    arranged: Callable[[Scope, Iterator[Row]], Iterator[Row]] = lambda _, rows: rows
    # Whether its rows are balances, between which money can move while they are read.
    has_balances: bool = False
    # False for a report that the console reaches from another page, and not from its list.
    is_listed: bool = True

    def faults(self, query: ReportQuery) -> Iterator[Fault]:
        given, takes = query.parameters, ", ".join(self.parameters)
        yield from (Fault(name, "is required") for name in self.required if name not in given)
        if extra := [name for name in given if name not in self.parameters]:
            yield from (
                Fault(n, f"does not apply to {self.name}, which takes {takes}") for n in extra
            )
            return
        yield from not_before("date_to", query.date_to, "date_from", query.date_from or FIRST_DAY)
        yield from not_before("known_on", query.known_on, "as_of", query.as_of or FIRST_DAY)
        if query.known_on and not (query.as_of or query.month):
            yield Fault("known_on", "needs as_of or month")
        dates = ["as_of"] if "as_of" in self.parameters else ["date_from", "date_to"]
        for name, others in (("period", ["month", *dates]), ("month", dates)):
            if name in given and given.keys() & others:
                yield Fault(name, f"cannot be given with {' or '.join(others)}")


def as_of(scope: Scope) -> date:
    query, today = scope.query, scope.context.today_anywhere()
    return query.as_of or min(today, query.whole_month[1] if query.whole_month else today)


def default_day(scope: Scope) -> Row:
    return {"as_of": as_of(scope)}


def calendar(context: Context) -> Callable[[], date]:
    """Tells the latest day that has begun. An export's own time stays that of its request."""
    zones = context.tariffs.time_zones()

    def today() -> date:
        now = max(context.now, Context(context.actor).now)
        return max(now.astimezone(zone).date() for zone in zones)

    return today


def heading(field: str) -> str:
    return " ".join(
        {"id": "ID", "gl": "GL", "usoc": "USOC"}.get(word, word.capitalize())
        for word in field.split("_")
    )


CLAIM_FIELDS = ("reference", "claim_id", "carrier", "account_number", "invoice_number", "tariff")


def about_claim(claim: Claim) -> Row:
    return {
        "reference": claim.notice.reference,
        "claim_id": claim.id,
        "claim_number": claim.number,
        "carrier": claim.carrier,
        "account_number": claim.notice.account_number,
        "invoice_number": claim.invoice_number or claim.notice.invoice_number,
        "tariff": claim.tariff,
        "filed_on": claim.filed_on,
        "amount": claim.notice.amount,
    }


def claims_by_id(ids: Iterable[str | None]) -> dict[str, Claim]:
    found = get_many(Claim.at(each) for each in ids if each).values()
    return {claim.id: claim for claim in found if isinstance(claim, Claim)}


def bills_by_id(ids: Iterable[str | None]) -> dict[str, Bill]:
    found = get_many(Bill.at(each) for each in ids if each).values()
    return {bill.id: bill for bill in found if isinstance(bill, Bill)}


def with_claim_numbers(rows: list[Row]) -> Iterator[Row]:
    """Adds `claim_number` to rows that have only a `claim_id`."""
    claims = claims_by_id(str(row["claim_id"] or "") for row in rows)
    numbers: dict[Value, Value] = {claim.id: claim.number for claim in claims.values()}
    return (row | {"claim_number": numbers.get(row["claim_id"])} for row in rows)
