"""Turns the text of one tariff file into a Tariff, or refuses it."""

import re
import tomllib
from collections.abc import Callable, Mapping
from datetime import date
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo

from tariffdesk.rules.audits.terms import AuditTerms
from tariffdesk.rules.dated import InForce
from tariffdesk.rules.errors import Fault
from tariffdesk.rules.facts import service_key
from tariffdesk.rules.indexes import Indexes, followed
from tariffdesk.rules.readings import Reading
from tariffdesk.rules.terms import CommissionNotice, ServiceTerms, Tariff, TimeLimit
from tariffdesk.tariffs import payment_terms as terms
from tariffdesk.tariffs import time_limits
from tariffdesk.tariffs.audit_terms import ALWAYS, read_audits
from tariffdesk.tariffs.keys import unknown_keys
from tariffdesk.tariffs.reader import Table, refusal

# The newest format only adds to format 1, so one reader serves both.
FORMAT = 2
MOST_FAULTS = 20
MOST_DEADLINES = 50
# The whole file is read again for each choice that is not taken.
MOST_OTHER_CHOICES = 50


def read_document(text: str, file: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise refusal(
            file, [Fault("", f"is not valid TOML: {error}{_hint(text, error)}")]
        ) from None


def _hint(text: str, error: Exception) -> str:
    """Names a character that comes with pasted text, and looks like one that TOML takes."""
    place = re.search(r"\(at line (\d+), column", str(error))
    line = text.split("\n")[int(place[1]) - 1] if place else ""
    if "\N{NO-BREAK SPACE}" in line:
        return ". That line has a no-break space; type a plain one"
    if re.search(r"[=\[,] *[\u2018\u2019\u201c\u201d]", line):
        return '. That line has curly quotes; type straight ones (")'
    return ""


def check_tariff(text: str, file: str, indexes: Indexes | None = None) -> Tariff:
    """Reads all of a new file now: its audits too, and each reading that is not chosen."""
    tariff = read_tariff(text, file, indexes=indexes)
    tariff.read_audits()
    if sum(len(reading.choices) - 1 for reading in tariff.readings) > MOST_OTHER_CHOICES:
        most = f"must have at most {MOST_OTHER_CHOICES} choices in all that are not chosen"
        raise refusal(file, [Fault("readings", most)])
    for reading in tariff.readings:
        for choice in reading.choices.keys() - {reading.chosen}:
            read_tariff(text, file, {reading.name: choice}, indexes).read_audits()
    return tariff


def read_tariff(
    text: str, file: str, choices: Mapping[str, str] | None = None, indexes: Indexes | None = None
) -> Tariff:
    """Read a tariff. By name, `choices` overrides its readings and `indexes` adds index values."""
    document = read_document(text, file)
    top = Table(document, file)
    if "format" in top and top.raw("format", int, "a whole number") not in (1, FORMAT):
        raise top.error("format", f"must be 1 or {FORMAT}, the formats that this release reads")
    if unknown := list(islice(unknown_keys(document), MOST_FAULTS)):
        raise refusal(file, unknown)
    top.raw("format", int, "a whole number")
    tariff_id = top.text("id")
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9._-]{0,63}", tariff_id):
        raise top.error("id", "must be at most 64 letters, digits, dots, dashes and underscores")
    readings = _readings(top.table("readings"), document, choices or {})
    since = top.day("terms_from") if "terms_from" in top else None
    sections = terms.Sections(
        tariff_id,
        since,
        *terms.read_indexes(top.table("indexes"), indexes or {}),
        top.dated("lawful_cap", terms.read_rate, tariff_id, "lawful cap", since),
    )
    deposit = sections.rates(top, "deposit_rate", "deposit rate")
    charges = terms.ChargeReader(sections, sections.cap, deposit)
    general = charges.service_terms(top)
    services = _services(top.table("services"), charges, general)
    tariff = Tariff(
        id=tariff_id,
        name=top.text("name"),
        time_zone=_time_zone(top),
        calendar=terms.read_calendar(top.table("calendar")),
        due=sections.dated(top, "due", time_limits.read_due, "payment terms"),
        window=sections.dated(top, "window", time_limits.read_window, "dispute window"),
        required=sections.dated(top, "required", terms.read_required, "rule for claims"),
        returned_payment=sections.dated(top, "returned_payment", terms.read_fee, "fee"),
        general=general,
        services=services,
        commission_notice=_commission_notice(top),
        readings=readings,
        read_audits=_on_first_use(top.raw("audits", dict, "a table", {}), file, sections),
        deadlines=_deadlines(top, since),
        denied_due=sections.dated(top, "denied_due", time_limits.read_denied_due, "time to pay"),
        indexes=_indexes_followed((general, *services.values())),
        private=top.flag("private"),
        discontinuance=top.dated(
            "discontinuance",
            time_limits.read_discontinuance,
            tariff_id,
            "notice",
            since or ALWAYS,
        ),
    )
    top.finish()
    _check_due_date(top, tariff)
    return tariff


def _on_first_use(
    audits: dict[str, Any], file: str, sections: terms.Sections
) -> Callable[[], AuditTerms]:
    @cache
    def read() -> AuditTerms:
        return read_audits(Table(audits, file, "audits."), sections)

    return read


def _deadlines(top: Table, since: date | None) -> tuple[InForce[TimeLimit], ...]:
    if len(rows := top.tables("deadlines")) > MOST_DEADLINES:
        raise top.error("deadlines", f"must list at most {MOST_DEADLINES}")
    return tuple(InForce(*row.dates(since), time_limits.read_deadline(row)) for row in rows)


def _indexes_followed(charges: tuple[ServiceTerms, ...]) -> dict[str, str]:
    accruals = [each.value.accrual for own in charges for each in own.late_penalty.periods]
    accruals += [each.value.accrual for own in charges for each in own.interest_credit.periods]
    rates = (rate for each in accruals for rate in (*followed(each.rates), *followed(each.floor)))
    return {rate.index: rate.description for rate in rates}


def _check_due_date(top: Table, tariff: Tariff) -> None:
    charges = (tariff.general, *tariff.services.values())
    accrues = any(each.late_penalty or each.interest_credit for each in charges)
    limits = [each.value.limit for each in tariff.window.periods]
    limits += [each.value for each in tariff.deadlines]
    from_due = any(limit.by.counts_from("due_date") for limit in limits)
    if (accrues or from_due or tariff.denied_due) and not tariff.due:
        raise top.error("due", "is required, because other terms count from the due date")


def _time_zone(top: Table) -> ZoneInfo:
    try:
        return ZoneInfo(top.text("time_zone"))
    except (KeyError, ValueError, OSError):
        raise top.error("time_zone", "must be a zone such as America/Chicago") from None


def _commission_notice(top: Table) -> CommissionNotice | None:
    if "commission_notice" not in top:
        return None
    table = top.table("commission_notice")
    return CommissionNotice(table.text("text"), table.text("clause"))


def _services(
    table: Table, charges: terms.ChargeReader, general: ServiceTerms
) -> dict[str, ServiceTerms]:
    services: dict[str, ServiceTerms] = {}
    for name in table.values:
        service = table.table(name)
        own = charges.service_terms(service, general)
        services |= {service_key(each): own for each in (name, *service.texts("also_called", []))}
    return services


def _readings(
    table: Table, document: dict[str, Any], others: Mapping[str, str]
) -> tuple[Reading, ...]:
    """Return the readings, and write each chosen value into the document at the keys it sets."""
    readings = []
    for name in table.values:
        row = table.table(name)
        texts = row.table("choices")
        choices = {choice: texts.text(choice) for choice in texts.values}
        if not choices:
            raise row.error("choices", "is required")
        own = row.choice("chosen", list(choices))
        chosen = others.get(name, own)
        paths = row.texts("sets", [])
        if len(choices) > 1 and not paths:
            raise row.error("sets", "is required, or the choice would change nothing")
        for path in paths:
            _set(row, document, path, chosen)
        bears_on = frozenset(row.texts("bears_on"))
        for path in bears_on:
            _sections(row, "bears_on", document, path.split("."))
        clause = row.text("clause") if "clause" in row else None
        readings.append(Reading(name, chosen, choices, bears_on, clause))
    return tuple(readings)


def _sections(reading: Table, key: str, document: dict[str, Any], steps: list[str]) -> list[Any]:
    """The tables at a path: several, where a section is a list of dated entries."""
    tables: list[Any] = [document]
    for step in steps:
        found = [table.get(step) for table in tables]
        tables = [each for one in found for each in (one if isinstance(one, list) else [one])]
        if not all(isinstance(table, dict) for table in tables):
            raise reading.error(key, f"{'.'.join(steps)} is not a section of this file")
    return tables


def _set(reading: Table, document: dict[str, Any], path: str, value: str) -> None:
    *steps, key = path.split(".")
    for table in _sections(reading, "sets", document, steps):
        if key in table:
            raise reading.error("sets", f"{path} is also set in its own section")
        table[key] = value
