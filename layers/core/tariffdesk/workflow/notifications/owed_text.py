"""Who owes what after a resolution. The page and the e-mail both take their words from here."""

from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.batches import BatchNoticeView
from tariffdesk.schemas.notices import Dues, Effect
from tariffdesk.workflow.claims.owed import Owed


class Row(NamedTuple):
    label: str
    amount: Decimal


class Change(NamedTuple):
    """One kind of ledger entry. Only a notice's own claims have a figure before and after."""

    label: str
    posted: Decimal
    earlier: Decimal | None = None
    now: Decimal | None = None


def in_dollars(amount: Decimal | str) -> str:
    return f"{'-' * (Decimal(amount) < 0)}${abs(Decimal(amount)):,.2f}"


def owed_rows(dues: Dues) -> list[Row]:
    """Return the lines of what is owed. The last is the sum of the others, whoever owes it."""
    total = dues.balance + dues.credit_elsewhere
    sign = 1 if total > 0 else -1
    taken = dues.effect.credit_taken if dues.effect else ZERO
    lines = {
        "Denied and unpaid": dues.denied_unpaid,
        "Late payment charge": dues.late_penalty,
        "Granted and already paid": -dues.granted_paid,
        "Interest credit": -dues.interest_credit,
        "Earlier credit that was refunded or used": taken,
        "Change to other claims and charges on the same bills": dues.other_changes - taken,
        "Credit that stays on other bills": dues.credit_elsewhere,
    }
    if total > 0:
        label = "Owed by the carrier"
    elif total < 0:
        label = "In the carrier's favor, in all" if dues.replaced else "Owed to the carrier"
    else:
        label = "Owed"
    rows = [Row(name, sign * amount) for name, amount in lines.items() if amount]
    return [*rows, Row(f"{label} on {_claims(dues)}, as of {dues.resolved_on}", abs(total))]


def posted_rows(effect: Effect) -> list[Change]:
    """Return what is posted, with credits negative. The last row is the sum of the others."""
    was, now = effect.earlier, effect.now
    own = {
        "Granted": (-was.granted, -now.granted),
        "Interest credit": (-was.interest_credit, -now.interest_credit),
        "Late payment charge": (was.late_penalty, now.late_penalty),
    }
    others = {
        "Interest credit on other claims of the same bills": -effect.other_interest,
        "Other late payment charges and waivers on the same bills": effect.other_charges,
        "Late payment charges undone by applying credit": -effect.charges_undone,
    }
    return [
        *(Change(name, new - old, old, new) for name, (old, new) in own.items() if old or new),
        *(Change(name, amount) for name, amount in others.items() if amount),
        Change("Total", effect.total, was.total, now.total),
    ]


def owed_sentences(owed: Owed) -> Iterator[str]:
    """Address the carrier about one claim. The first sentence gives the sum."""
    yield from _sum(owed, f"This notice replaces that of {owed.replaces_on}.")
    if owed.denied_unpaid and not owed.against_charges:
        yield from _when_due(owed)
    elif owed.late_penalty:
        yield (
            f"The denied amount was paid after it was due on {owed.due_date}, so it bears a late "
            f"payment charge of {in_dollars(owed.late_penalty)}, which no longer grows."
        )
    if until := owed.penalty_waived_until:
        yield f"Late payment charges on the denied amount are waived through {until}."
    if owed.interest_waived:
        yield "Interest on the granted amount is waived."
    if owed.granted_unpaid:
        unpaid = in_dollars(owed.granted_unpaid)
        yield f"The granted {unpaid} that was unpaid is taken off the bill."
    if owed.overpaid and owed.balance > 0 and not owed.against_charges:
        yield (
            f"You have paid {in_dollars(owed.overpaid)} beyond the bill's amount, which goes "
            "toward its charges. The bill's statement shows whether anything is left to pay."
        )
    yield from _remarks(owed)


def batch_sentences(notice: BatchNoticeView) -> Iterator[str]:
    """Address the carrier about all of its claims in a batch."""
    day, until = notice.resolved_on, notice.waive_penalty_until
    principal = notice.denied_unpaid - (notice.effect.charges_unpaid if notice.effect else 0)
    yield from _sum(notice, f"This notice replaces earlier ones for {notice.replaced:,} of them.")
    if notice.set_off:
        yield f"We have applied {in_dollars(notice.set_off)} of your credit to what is denied."
    if notice.amount_due and until and until >= day:
        yield f"If you pay {in_dollars(notice.amount_due)} by {until}, nothing more is owed."
    elif notice.amount_due and principal:
        unpaid = f"The {in_dollars(principal)} that is denied and unpaid"
        if notice.due_from is None:
            yield f"{unpaid} has no due date here: the tariff's payment terms are not on file."
        elif notice.due_from != notice.due_to:
            yield f"{unpaid} has due dates from {notice.due_from} to {notice.due_to}."
        else:
            tense = "is due by" if notice.due_from >= day else "has been due since"
            yield f"{unpaid} {tense} {notice.due_from}."
    if notice.credit_elsewhere:
        yield (
            f"You also have {in_dollars(notice.credit_elsewhere)} of credit on other bills. It is "
            "not taken off that sum, since it pays nothing until it is applied."
        )
    yield from _remarks(notice)


def _claims(dues: Dues) -> str:
    return "these claims" if isinstance(dues, BatchNoticeView) and dues.count > 1 else "this claim"


def _sum(dues: Dues, replaces: str) -> Iterator[str]:
    """Give the one sum. Where a credit was posted before, the news is the difference."""
    claims, day, credit = _claims(dues), dues.resolved_on, in_dollars(-dues.balance)
    if dues.amount_due:
        yield f"You owe {in_dollars(dues.amount_due)} on {claims}, as of {day}."
    elif not dues.balance:
        yield f"Nothing {'more ' * bool(dues.repeats)}is owed on {claims}, by you or by us."
    elif not dues.replaced:
        yield f"We owe you {credit} on {claims}, credited to your account on {day}."
    if dues.replaced and (effect := dues.effect):
        earlier, now = effect.earlier.total, effect.now.total
        if difference := now - earlier:
            verb = "charged" if difference > 0 else "credited"
            yield f"{in_dollars(abs(difference))} is {verb} to your account on {effect.as_of}."
            yield f"It held {_held(earlier)} for {claims}, and now holds {_held(now)}."
        else:
            yield f"Nothing more is posted: your account still holds {_held(now)} for {claims}."
    elif dues.replaced and dues.balance < 0:
        yield f"In all, {credit} is in your favor on {claims}, with what was credited before."
    if dues.replaced:
        yield f"{replaces} The figures do not add to the earlier ones."


def _held(total: Decimal) -> str:
    return (
        f"a {'charge' if total > 0 else 'credit'} of {in_dollars(abs(total))}"
        if total
        else "nothing"
    )


def _remarks(dues: Dues) -> Iterator[str]:
    if dues.against_charges:
        yield (
            "A grant on a claim against late payment charges waives that much of them, and earns "
            "no interest. The charges that are denied stand."
        )
    if dues.effect and dues.effect.charges_not_owed:
        yield "The sum includes only the late payment charges that are still owed."
    if dues.effect and (taken := dues.effect.credit_taken):
        yield (
            f"The sum allows for {in_dollars(taken)} of earlier credit that was refunded to you, "
            "or was used on another bill. Taking it back from that bill can change the bill's late "
            "payment charges, so check your statement before you pay."
        )
    if dues.repeats:
        yield (
            "A denied claim that repeats a decided one changes nothing. What is owed under the "
            "earlier decision is still owed."
        )
    if (effect := dues.effect) and (change := effect.other_interest):
        yield (
            "This decision changes which dollars count as paid, so the interest credit on your "
            f"earlier claims {'rises' if change > 0 else 'falls'} by {in_dollars(abs(change))}."
        )


def _when_due(owed: Owed) -> Iterator[str]:
    unpaid, day = (
        f"The {in_dollars(owed.denied_unpaid)} that is denied and unpaid",
        owed.resolved_on,
    )
    if owed.due_date is None:
        yield f"{unpaid} has no due date here, because the tariff's payment terms are not on file."
    elif owed.due_date >= day:
        yield f"{unpaid} is due by {owed.due_date}."
    else:
        yield f"{unpaid} has been due since {owed.due_date}."
    if owed.no_charge_until and owed.no_charge_until >= day:
        yield f"It bears no late payment charge if it is paid by {owed.no_charge_until}."
    elif owed.no_charge_until:
        so_far = in_dollars(owed.late_penalty)
        yield f"Its late payment charge, {so_far} so far, grows until it is paid."
