"""A tariff's terms as sentences, each with its clause."""

from collections.abc import Iterator

from tariffdesk.rules.accrual import Accrual, Rate
from tariffdesk.rules.audits.plain_words import audit_sections
from tariffdesk.rules.calendars import Calendar
from tariffdesk.rules.dated import Dated
from tariffdesk.rules.discontinuance import Discontinuance
from tariffdesk.rules.indexes import IndexedRates, IndexRate
from tariffdesk.rules.limit_words import (
    CLOSED_DAY,
    EVENTS,
    closed_day_sentences,
    denied_due_sentences,
    limit_sentences,
    rule_words,
)
from tariffdesk.rules.readings import COMMON
from tariffdesk.rules.requirements import descriptions
from tariffdesk.rules.sentences import (
    Section,
    Sentence,
    each_dated,
    figure,
    listed,
    spoken,
)
from tariffdesk.rules.terms import (
    DateRule,
    Fee,
    InterestCredit,
    LatePenalty,
    Required,
    ServiceTerms,
    Tariff,
    Window,
)

__all__ = ["Section", "Sentence", "plain_words"]

_INTEREST_STARTS = {
    "payment": "the payment date",
    "due_date": "the due date",
    "threshold": "the threshold",
}


def plain_words(tariff: Tariff) -> tuple[Section, ...]:
    """A section with nothing to say is left out."""
    services = {terms.section: terms for terms in tariff.services.values()}
    sections = {
        "When a bill is due": _due_dates(tariff),
        "Paying late": _paying_late(tariff),
        "Disputing a bill": _disputing(tariff),
        "Deadlines": each_dated(Dated(tariff.id, "deadline", tariff.deadlines), limit_sentences),
        "Interest on a refund": each_dated(tariff.general.interest_credit, _interest),
        **{
            f"Charges for {spoken(name.removeprefix('services.'))}": _own(terms, tariff.general)
            for name, terms in services.items()
        },
        **audit_sections(tariff.audits),
        "Readings": _readings(tariff),
    }
    written = (Section(title, tuple(sentences)) for title, sentences in sections.items())
    return tuple(section for section in written if section.sentences)


def _due_dates(tariff: Tariff) -> Iterator[Sentence]:
    if not tariff.due:
        yield Sentence("No payment terms are on file, so claims are settled in principal only.")
    yield from each_dated(tariff.due, _due)
    yield from _holidays(tariff.calendar)


def _due(rule: DateRule) -> Iterator[Sentence]:
    yield Sentence(f"A bill is due {rule_words(rule, 'on ')}.", rule.clause)
    moved = CLOSED_DAY[rule.closed_day]
    yield Sentence(f"A due date on a weekend or holiday {moved}.", rule.clause)


def _holidays(calendar: Calendar) -> Iterator[Sentence]:
    names = [
        each.name + (f" (from {each.first_year})" if each.first_year > 1 else "")
        for each in calendar.holidays
    ]
    if names:
        yield Sentence(f"The holidays are {listed(names)}.")
    if calendar.observed and not all(each.closes_friday for each in calendar.holidays):
        yield Sentence("A bank holiday on a Saturday does not close the Friday before.")


def _percent(rate: Rate) -> str:
    year = " of 360 days" if rate.per == "year" and rate.days_in_year == 360 else ""
    return f"{figure(rate.value * 100)}% a {rate.per}{year}"


def _rates(rates: Dated[Rate], text: str) -> Iterator[Sentence]:
    def say(rate: Rate | IndexRate) -> list[Sentence]:
        if isinstance(rate, Rate):
            return [Sentence(text.format(_percent(rate)), rate.clause)]
        latest = max(reversed(rate.values), key=lambda value: value.first_day, default=None)
        now = (
            f"From {latest.first_day} that is {_percent(rate.rate_at(latest))}."
            if latest
            else f"The index {rate.index} has no value on file yet."
        )
        return [Sentence(f"{text.format(rate)} {now}", rate.clause)]

    if isinstance(rates, IndexedRates):
        return each_dated(Dated("", "", rates.written), say)
    return each_dated(rates, say)


def _accrual(accrual: Accrual) -> Iterator[Sentence]:
    how = "simple" if accrual.compounded == "no" else f"compounded {accrual.compounded}"
    yield from _rates(accrual.rates, "The rate is {}, " + how + ".")
    yield from _rates(accrual.floor, "The rate is at least the deposit rate, {}.")
    yield from _rates(accrual.cap, "The rate is at most the highest lawful one, {}.")
    if accrual.part_month == "whole":
        yield Sentence("A month that has started counts whole.")


def _penalty(terms: LatePenalty) -> Iterator[Sentence]:
    start = EVENTS[terms.starts]
    yield Sentence(f"An amount paid late bears a penalty from {start}.", terms.clause)
    yield from _accrual(terms.accrual)
    if terms.one_time_rate:
        share = figure(terms.one_time_rate * 100)
        yield Sentence(f"It is charged {share}% once, however late it is.", terms.clause)
    if terms.flat_fee:
        yield Sentence(f"A bill that is paid late costs ${terms.flat_fee}, once.", terms.clause)
    if terms.minimum:
        yield Sentence(f"A late bill's penalty is at least ${terms.minimum} in all.", terms.clause)
    if terms.grace:
        then = "starts only then" if terms.grace_defers else f"runs from {start}"
        text = f"A payment up to {terms.grace.span} late is excused."
        yield Sentence(f"{text} On a later one the penalty {then}.", terms.grace.clause)
    text = "An amount that was withheld and then denied bears the penalty."
    yield Sentence(text, terms.denied_clause)
    if grace := terms.dispute_grace:
        text = "If the claim was filed and the rest of the bill paid by the due date, that penalty"
        yield Sentence(f"{text} starts {grace.span} after it.", grace.clause)


def _fee(fee: Fee) -> Iterator[Sentence]:
    yield Sentence(f"A returned payment costs ${fee.amount}.", fee.clause)


def _paying_late(tariff: Tariff) -> Iterator[Sentence]:
    yield from each_dated(tariff.general.late_penalty, _penalty)
    yield from each_dated(tariff.denied_due, denied_due_sentences)
    yield from each_dated(tariff.returned_payment, _fee)
    yield from each_dated(tariff.discontinuance, _discontinuance)


def _discontinuance(terms: Discontinuance) -> Iterator[Sentence]:
    yield Sentence(f"Service may be discontinued for nonpayment on {terms.words}.", terms.clause)


def _required(rule: Required) -> Iterator[Sentence]:
    if asked := descriptions(rule):
        yield Sentence(f"A claim must give: {'; '.join(asked)}.", rule.clause)


def _window(rule: Window) -> Iterator[Sentence]:
    what = "first written notice" if rule.applies_to == "filed_on" else "last required field"
    text = f"A claim is time-barred unless its {what} arrives by {rule_words(rule.limit.by)}."
    yield Sentence(text, rule.clause)
    yield from closed_day_sentences(rule.limit.by)


def _disputing(tariff: Tariff) -> Iterator[Sentence]:
    yield from each_dated(tariff.required, _required)
    yield from each_dated(tariff.window, _window)
    if notice := tariff.commission_notice:
        yield Sentence(f"The carrier is told: {notice.text}", notice.clause)


def _interest(terms: InterestCredit) -> Iterator[Sentence]:
    text = f"A granted amount that was paid earns interest from {_INTEREST_STARTS[terms.starts]}"
    yield Sentence(f"{text} up to the resolution.", terms.clause)
    yield from _accrual(terms.accrual)
    within = f" within {terms.documents_within} of its filing" if terms.documents_within else ""
    later = "the later of the due date and the documents"
    conditions = {
        "The whole bill must have been paid by the due date.": terms.needs_bill_paid_by_due_date,
        "The whole disputed amount must have been paid by the resolution.": terms.needs_claim_paid,
        f"The claim must be documented{within}.": terms.needs_documents,
        f"Nothing is earned if the claim is resolved by the threshold, {terms.threshold} after "
        f"{later}.": terms.threshold,
        f"Nothing is earned on a payment credited within {terms.free_days} days.": terms.free_days,
    }
    yield from (Sentence(text, terms.conditions_clause) for text, on in conditions.items() if on)
    if (days := terms.prompt_filing_days) is not None:
        text = (
            f"A claim filed more than {days} days after the bill date earns only from its filing."
        )
        yield Sentence(text, terms.clause)


def _own(terms: ServiceTerms, general: ServiceTerms) -> Iterator[Sentence]:
    if terms.late_penalty is not general.late_penalty:
        yield from each_dated(terms.late_penalty, _penalty)
    if terms.interest_credit is not general.interest_credit:
        yield from each_dated(terms.interest_credit, _interest)


def _readings(tariff: Tariff) -> Iterator[Sentence]:
    for reading in (*tariff.readings, *(COMMON if tariff.due else ())):
        others = [text for name, text in reading.choices.items() if name != reading.chosen]
        text = " Another reading: ".join([reading.choices[reading.chosen], *others])
        yield Sentence(text, reading.clause)
