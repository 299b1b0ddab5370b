"""Proposes the rates that a sheet gives for one tariff, as a change to that tariff."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import islice

from tariffdesk.rules.audits.terms import FiledRate
from tariffdesk.rules.checks.records import plain
from tariffdesk.rules.errors import Fault, InvalidError, invalid, refuse_if_any
from tariffdesk.rules.facts import service_key
from tariffdesk.schemas.fields import not_before
from tariffdesk.schemas.sheet_rows import RateRow
from tariffdesk.schemas.tariff_changes import NewTariffChange
from tariffdesk.store.imports.imports import Import
from tariffdesk.store.tariffs.tariffs import digest_of
from tariffdesk.store.tariffs.terms_changes import changes_to
from tariffdesk.tariffs.audit_terms import HIGHEST_RATE
from tariffdesk.tariffs.rate_pages import place_of, with_rates
from tariffdesk.workflow import approvals
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.imports.landed import DUPLICATE, Imported
from tariffdesk.workflow.jobs import job_for
from tariffdesk.workflow.tariffs.changes import propose_tariff

MOST_RATES = 2000
CHANGES_RECALLED = 50


def land_rates(context: Context, rows: Sequence[RateRow]) -> Imported:
    if len(rows) > MOST_RATES:
        raise invalid("tariff", f"is on {len(rows):,} rows. Send at most {MOST_RATES:,} at once")
    file = context.tariffs.file(rows[0].tariff)
    terms, faults = file.tariff.audits, list[Fault]()
    # An element keeps the spelling that the tariff has for it.
    elements = {
        plain(name): name for name in (*terms.usocs.values(), *(r.element for r in terms.rates))
    }
    usocs = {plain(usoc): element for usoc, element in terms.usocs.items()}
    named: dict[str, str] = {}
    for at, row in enumerate(rows):
        if row.rate_element:
            element = elements.setdefault(plain(row.rate_element), service_key(row.rate_element))
            if row.usoc and (first := named.setdefault(plain(row.usoc), element)) != element:
                faults.append(Fault(f"items[{at}].usoc", f"is {first} on an earlier row"))
    new_usocs = {usoc: element for usoc, element in named.items() if usocs.get(usoc) != element}
    usocs |= named

    latest = {rate.element: rate for rate in sorted(terms.rates, key=lambda rate: rate.first)}
    on_file = {place_of(rate): rate for rate in terms.rates}
    rates: dict[tuple[object, ...], FiledRate] = {}
    unchanged = 0
    for at, row in enumerate(rows):
        name = elements.get(plain(row.rate_element)) or usocs.get(plain(row.usoc))
        try:
            rate = _rate_in(row, name, latest)
            if rate and rates.setdefault(place_of(rate), rate) != rate:
                raise invalid("rate", "differs from an earlier row for the same element and day")
        except InvalidError as error:
            faults += [Fault(f"items[{at}].{field}", why) for field, why in error.faults]
            continue
        is_known = not rate or on_file.get(place_of(rate)) == rate
        unchanged += is_known and plain(row.usoc) not in new_usocs
    refuse_if_any(faults)
    if unchanged == len(rows):
        return DUPLICATE

    changed = [rate for place, rate in rates.items() if on_file.get(place) != rate]
    text = with_rates(file.text, changed, new_usocs)
    if waiting := _waiting_change(context, text):
        return Imported("duplicate", change_id=waiting)
    filename = job_for(context, Import, context.import_id or "").asked.filename
    new = NewTariffChange(text=text, reason=f"Rates loaded from {filename or 'a spreadsheet'}.")
    return Imported("created", duplicates=unchanged, change_id=propose_tariff(context, new).id)


def _rate_in(
    row: RateRow, element: str | None, latest: Mapping[str, FiledRate]
) -> FiledRate | None:
    """Return the row's rate, if it has one. Its unit and clause default to the element's latest."""
    if element is None:
        raise invalid("rate_element", f"is blank, and the tariff does not know the USOC {row.usoc}")
    if row.rate is None:
        if row.effective_on or row.until or not (row.usoc and row.rate_element):
            raise invalid("rate", "is blank. A row with none gives only a USOC and its element")
        return None
    if not 0 <= row.rate <= HIGHEST_RATE:
        raise invalid("rate", f"must be from 0 to {HIGHEST_RATE:,}")
    old, cited = latest.get(element), (row.clause or "").lstrip("\N{SECTION SIGN} ")
    per, clause = row.per or (old.per if old else None), cited or (old.clause if old else None)
    if not (per and clause and row.effective_on):
        given = {"per": per, "effective_on": row.effective_on, "clause": clause}
        raise InvalidError(
            Fault(name, "is blank, and this rate needs it") for name in given if not given[name]
        )
    if old and per != old.per:
        raise invalid("per", f"is {per}, but {element} is rated by {old.per}. Give it another name")
    refuse_if_any(not_before("until", row.until, "effective_on", row.effective_on))
    area, voip = service_key(row.area) if row.area else None, row.jurisdiction == "voip"
    days = row.effective_on, row.until or date.max
    return FiledRate(element, row.traffic, area, voip, row.rate, per, *days, False, clause)


def _waiting_change(context: Context, text: str) -> str | None:
    """Return the id of a proposal of this very text that still waits for an approver."""
    digest = digest_of(text)
    for change in islice(changes_to("tariff"), CHANGES_RECALLED):
        if change.digest == digest:
            waits = approvals.request_for(context, change.approval_id).status == "pending_approval"
            return change.id if waits else None
    return None
