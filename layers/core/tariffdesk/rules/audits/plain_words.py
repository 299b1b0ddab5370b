"""A tariff's audit terms and rates as sentences."""

from calendar import month_name
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from fractions import Fraction
from typing import TypeVar

from tariffdesk.rules.audits import terms as held
from tariffdesk.rules.audits.interruptions import length_of
from tariffdesk.rules.audits.rates import label
from tariffdesk.rules.audits.words import CAUSED_BY, DEDUCTIONS, EXEMPTIONS, PER
from tariffdesk.rules.dated import Dated
from tariffdesk.rules.sentences import Sentence, counted, each_dated, figure, listed, spoken

T = TypeVar("T")
_STARTS = {
    "report": "its report",
    "detection": "its report or earlier detection",
    "release": "its report and release for repair",
}
_PERIODS = {
    "whole": "each {} or any fraction",
    "major": "each {} or more than half of that",
    "nothing": "each full {}",
    "pro_rata": "each {}, pro rata",
}


def audit_sections(audits: held.AuditTerms) -> dict[str, Iterator[Sentence]]:
    return {
        "Service interruptions": _outages(audits.outage),
        "Missed installation date": each_dated(audits.missed_installation, _installation),
        "Money-back guarantee": each_dated(audits.money_back, _money_back),
        "Part months": each_dated(audits.part_month, _part_month),
        "Usage": each_dated(audits.usage, _usage),
        "Mileage and transport": _distance(audits),
        "Early termination": _by_service(audits.early_termination, _termination),
        "Deposits": each_dated(audits.deposit_interest, _deposit),
        "Special construction": each_dated(audits.special_construction, _construction),
        "Rates": map(_rate, audits.rates),
        "USOCs": (Sentence(f"{usoc} is {spoken(name)}.") for usoc, name in audits.usocs.items()),
    }


def _by_service(
    terms: Mapping[str, Dated[T]], say: Callable[[T], Iterator[Sentence]]
) -> Iterator[Sentence]:
    """Services that share a sentence are named in it together."""
    services: dict[Sentence, list[str]] = defaultdict(list)
    for service, dated in terms.items():
        for sentence in each_dated(dated, say):
            services[sentence].append(spoken(service))
    for sentence, names in services.items():
        yield replace(sentence, text=f"For {listed(names)}: {sentence.text}")


def _share(step: held.Step, share: Fraction) -> str:
    if not step.in_days:
        return f"{share} of the monthly charge"
    days = share * 30
    return counted(days, "day") if days.denominator == 1 else f"{days} day"


def _step(step: held.Step) -> str:
    start = "from" if step.inclusive else "beyond"
    text = f"{start} {length_of(step.length)}, {_share(step, step.share)}"
    if step.period:
        text += " for " + _PERIODS[step.part_period].format(length_of(step.period))
    if step.free:
        text += f" after the first {length_of(step.free)}"
    if step.most_in_24_hours is not None:
        text += f", at most {_share(step, step.most_in_24_hours)} in each 24 hours"
    return text


def _schedule(schedule: held.Schedule) -> Iterator[Sentence]:
    steps = "; ".join(map(_step, schedule.steps))
    yield Sentence(f"the credit is, {steps}." if steps else "no credit is given.", schedule.clause)


def _outages(terms: held.OutageTerms) -> Iterator[Sentence]:
    if not terms:
        return
    yield Sentence(
        f"An interruption runs from {_STARTS[terms.starts]} to restoration.", terms.clause
    )
    yield from _by_service(terms.schedules, _schedule)
    yield from _by_service({"a service surrendered on request": terms.surrender}, _schedule)
    for cause, clause in terms.excluded.items():
        yield Sentence(f"No credit is given for one due to {CAUSED_BY[cause]}.", clause)
    for name, clause in terms.deducted.items():
        yield Sentence(f"Time {DEDUCTIONS[name]} comes off its length.", clause)
    if rule := terms.merging:
        text = (
            f"Interruptions of {length_of(rule.shortest)} or more within {length_of(rule.within)}"
        )
        yield Sentence(f"{text} count as one.", rule.clause)
    if least := terms.minimum:
        yield Sentence(
            f"No credit under ${least.amount} is given for one {least.per}.", least.clause
        )
    yield Sentence("One month's credits never exceed the monthly charge.", terms.cap.clause)


def _installation(terms: held.InstallationTerms) -> Iterator[Sentence]:
    text = "If the company alone misses the confirmed date, the nonrecurring charges are credited."
    yield Sentence(text, terms.clause)
    if terms.services:
        yield Sentence(f"This covers {listed(map(spoken, terms.services))}.", terms.services_clause)
    for cause, clause in terms.excluded.items():
        yield Sentence(f"It does not cover a miss that involves {CAUSED_BY[cause]}.", clause)


def _money_back(terms: held.MoneyBackTerms) -> Iterator[Sentence]:
    text = "One month's charge, prorated under 30 days, is refunded once for each feature"
    yield Sentence(f"{text}, if asked for within {terms.within_days} days.", terms.clause)


def _part_month(terms: held.PartMonthTerms) -> Iterator[Sentence]:
    yield Sentence("Part of a month is charged as its days over 30.", terms.clause)
    if terms.minimum_months:
        period = counted(terms.minimum_months, "month")
        yield Sentence(f"A service is charged for at least {period}.", terms.minimum_clause)


def _usage(terms: held.UsageTerms) -> Iterator[Sentence]:
    yield Sentence("Minutes, less the interstate share (PIU), are charged.", terms.clause)
    if terms.rounding != "none":
        how = "up" if terms.rounding == "up" else "to the nearest"
        yield Sentence(f"Minutes are rounded {how} for each end office.", terms.rounding_clause)
    if terms.default_piu is not None:
        yield Sentence(f"A PIU that was never reported is {terms.default_piu}.", terms.clause)
    if terms.voip_clause:
        text = "The VoIP share (PVU) of intrastate minutes takes the VoIP rate"
        if terms.originating_voip_from != terms.voip_from:
            text += f"; of originating minutes, from {terms.originating_voip_from}"
        yield Sentence(f"{text}.", terms.voip_clause, terms.voip_from)
    if terms.resold_element:
        text = f"Resold minutes come off {spoken(terms.resold_element)} minutes, never below zero."
        yield Sentence(text, terms.resold_clause)


def _transport(terms: held.TransportTerms) -> Iterator[Sentence]:
    text = "Transport is miles times the rate times the billing percentage, plus terminations"
    yield Sentence(f"{text}: by the minute through a tandem, otherwise monthly.", terms.clause)
    yield Sentence("An intermediate carrier bills no termination.", terms.intermediate_clause)


def _distance(audits: held.AuditTerms) -> Iterator[Sentence]:
    if audits.mileage:
        yield Sentence("Miles are airline miles from V&H coordinates, rounded up.", audits.mileage)
    yield from each_dated(audits.transport, _transport)


def _termination(terms: held.TerminationTerms) -> Iterator[Sentence]:
    for months, shares in terms.plans.items():
        if shares:
            owed = listed(f"{figure(s * 100)}% of year {n}" for n, s in enumerate(shares, 1))
            text = f"on a {months}-month plan, of the payments that remain, {owed} is owed."
            yield Sentence(text, terms.clause)
    if not (terms.plans and all(terms.plans.values())):
        discount = f", discounted at {figure(terms.discount_rate * 100)}% a year"
        text = f"the payments that remain are owed{discount if terms.discount_rate else ''}."
        yield Sentence(text, terms.clause)
    for name, clause in terms.exemptions.items():
        yield Sentence(f"nothing is owed if {EXEMPTIONS[name]}.", clause)
    if terms.notice_days:
        text = f"monthly charges run for at least {terms.notice_days} days from the notice."
        yield Sentence(text, terms.notice_clause)


def _deposit(terms: held.DepositTerms) -> Iterator[Sentence]:
    month, clause = month_name[terms.reset_month], terms.rate.clause
    text = f"A deposit earns simple interest at {terms.rate}, until it is credited or returned."
    yield Sentence(text, clause)
    yield Sentence(f"The rate is reset each {month} 1, as of the working day before.", clause)


def _construction(terms: held.ConstructionTerms) -> Iterator[Sentence]:
    text = "The maximum termination liability falls by an equal share for each month in service."
    yield Sentence(text, terms.clause)
    yield Sentence("A termination charge never exceeds what remains of it.", terms.cap_clause)


def _rate(rate: held.FiledRate) -> Sentence:
    limits = (rate.traffic, "VoIP" if rate.voip else None, rate.area and f"area {rate.area}")
    what = ", ".join([label(rate.element, ""), *(spoken(each) for each in limits if each)])
    text = f"{what}: ${rate.rate:f} {PER[rate.per]}."
    last = None if rate.last == date.max else rate.last
    if rate.undated:
        return Sentence(f"{text} The page shows no effective date.", rate.clause, None, last)
    return Sentence(text, rate.clause, rate.first, last)
