"""Finds the rate for a charge: the one on file for that day, or one that the user states."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tariffdesk.rules.audits.result import AuditRate, Worksheet
from tariffdesk.rules.audits.terms import FiledRate
from tariffdesk.rules.audits.words import PER, Per, Traffic
from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.rules.sentences import figure, spoken
from tariffdesk.rules.terms import Tariff

Factors = tuple[Fraction | Decimal | int, ...]


class Wanted(NamedTuple):
    element: str | None
    # The units that suit the audit. A stated rate takes the first.
    units: tuple[Per, ...]
    day: date | None
    traffic: Traffic | None
    area: str | None
    # None takes the ordinary rate, or the VoIP rate where the tariff has no other.
    voip: bool | None
    stated: Decimal | None
    stated_field: str


def find_rate(sheet: Worksheet, wanted: Wanted) -> AuditRate:
    areas = dict.fromkeys(rate.area for rate in sheet.tariff.audits.rates if rate.area)
    if wanted.area and wanted.area not in areas:
        known = ", ".join(areas) or "it has none"
        raise invalid("area", f"is not a rate area of {sheet.tariff.id}: {known}")
    filed = filed_rate(sheet.tariff, wanted)
    if wanted.stated is not None:
        text = f"The rate of {wanted.stated:f} was stated, and is not from the tariff file."
        sheet.note("stated_rate", text, None)
        if isinstance(filed, FiledRate) and filed.rate != wanted.stated:
            text = f"The rate on file is {filed.rate:f}, not the stated {wanted.stated:f}."
            sheet.note("differs_from_filed", text, filed.clause)
        return AuditRate(f"{wanted.stated:f}", wanted.units[0], True, None, None)
    if isinstance(filed, InvalidError):
        raise filed
    if filed.undated:
        text = f"The page with the rate of {filed.rate:f} shows no effective date."
        sheet.note("undated_page", f"{text} Check that it held on {wanted.day}.", filed.clause)
    if filed.voip and wanted.voip is None:
        text = "The only rate on file is the one for VoIP-PSTN traffic."
        sheet.note("voip_rate", text, filed.clause)
    sheet.topics.add("audits.rates")
    effective_on = None if filed.undated else filed.first
    return AuditRate(f"{filed.rate:f}", filed.per, False, effective_on, filed.clause)


def filed_rate(tariff: Tariff, wanted: Wanted) -> FiledRate | InvalidError:
    """Return the rate on file, or the error to raise if no rate is stated in its place."""
    element, day = wanted.element, wanted.day
    if element is None:
        return invalid("element", f"is required, unless {wanted.stated_field} is given")
    if day is None:
        return invalid("charged_on", "is required with element")
    named = [rate for rate in tariff.audits.rates if rate.element == element]
    rates = [rate for rate in named if rate.per in wanted.units]
    if named and not rates:
        if (named[0].per, wanted.units) == ("minute_mile", ("minute",)):
            return invalid("miles", f"is required: {element} is rated by the minute and mile")
        units = " or ".join(PER[unit] for unit in wanted.units)
        return invalid("element", f"has a rate {PER[named[0].per]}, and this needs one {units}")
    voip = all(rate.voip for rate in rates) if wanted.voip is None else wanted.voip
    rates = [rate for rate in rates if rate.voip == voip and rate.first <= day <= rate.last]
    for name in ("area", "traffic"):
        choices = dict.fromkeys(filter(None, (getattr(rate, name) for rate in rates)))
        if choices and not getattr(wanted, name):
            return invalid(name, f"is required for this rate: {', '.join(choices)}")
    rates = [rate for rate in rates if rate.area in (None, wanted.area)]
    # Only tandem rates tell a third party's terminating traffic from the rest.
    wider = "terminating" if wanted.traffic == "terminating_third_party" else None
    for traffic in (wanted.traffic, wider, None):
        if found := [rate for rate in rates if rate.traffic == traffic]:
            return max(found, key=lambda rate: (rate.first, bool(rate.area)))
    what = " ".join(filter(None, (wanted.traffic, element)))
    text = f"is required: {tariff.id} has no {'VoIP ' if wanted.voip else ''}rate on file"
    text += f" for {spoken(what)} on {day}"
    others = dict.fromkeys(r.element for r in tariff.audits.rates if r.per in wanted.units)
    if named and not voip and all(rate.voip for rate in named):
        text += "; it has only a VoIP rate, for the share that pvu gives"
    elif others and not named:
        text += f"; its elements are {', '.join(others)}"
    return invalid(wanted.stated_field, text)


def charge_at(sheet: Worksheet, what: str, factors: Factors, rate: AuditRate, clause: str) -> None:
    exact = Fraction(rate.rate)
    if not exact:
        sheet.nothing_due("zero_rate", "The rate is zero.", rate.clause)
    for factor in factors:
        exact *= Fraction(factor)
    formula = " * ".join([*map(figure, factors), rate.rate])
    sheet.line(what + (", at a stated rate" if rate.stated else ""), formula, exact, clause, rate)


def label(element: str | None, otherwise: str) -> str:
    text = spoken(element or otherwise)
    return text[:1].upper() + text[1:]
