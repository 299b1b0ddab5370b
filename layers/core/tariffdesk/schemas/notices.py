"""What resolutions post to the ledger, and what is then owed on their claims."""

from collections.abc import Iterable
from datetime import date
from decimal import Decimal

from pydantic import Field, computed_field

from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.answers import View
from tariffdesk.schemas.fields import Amount


class Posted(View):
    """What the ledger holds for a claim, or for several."""

    granted: Amount = Field(default=ZERO, description="What is credited of the amount claimed.")
    interest_credit: Amount = Field(default=ZERO, description="Interest on what is granted.")
    late_penalty: Amount = Field(default=ZERO, description="The late penalty on what is denied.")

    @property
    def total(self) -> Decimal:
        """Return the sum, which is positive where the carrier is charged."""
        return self.late_penalty - self.granted - self.interest_credit


class Effect(View):
    """All that a decision changes in the ledger, for its own claims and for the rest of a bill."""

    as_of: date = Field(description="The day through which penalties are counted.")
    earlier: Posted = Field(default=Posted(), description="For these claims, before the decision.")
    now: Posted = Field(description="For these claims, after the decision.")
    other_interest: Amount = Field(
        default=ZERO, description="The change in the interest credit of the bills' other claims."
    )
    other_charges: Amount = Field(
        default=ZERO, description="The change in the bills' other penalties and fees, less waivers."
    )
    other_principal: Amount = Field(
        default=ZERO,
        description="The change in what is owed on the bills' other decided claims, because other "
        "dollars now count as paid. It needs no ledger entry.",
    )
    charges_unpaid: Amount = Field(
        default=ZERO, description="Of claims against charges: what is denied and is unpaid."
    )
    charges_overpaid: Amount = Field(
        default=ZERO, description="Of claims against charges: what is granted and had been paid."
    )
    charges_not_owed: Amount = Field(
        default=ZERO,
        description="Of the charges that the notice counts: what is waived, paid, undone or "
        "counted twice. It needs no ledger entry of its own.",
    )
    charges_undone: Amount = Field(
        default=ZERO,
        description="Late charges that are reversed because a batch applied credit that had "
        "arisen on an earlier day. It is known only once the batch is posted.",
    )
    credit_taken: Amount = Field(
        default=ZERO,
        description="Of what these claims were credited before: what was refunded, or was used on "
        "another bill. It needs no ledger entry.",
    )

    @computed_field(description="The sum that is posted. Positive: the carrier owes more.")  # type: ignore[prop-decorator]
    @property
    def total(self) -> Amount:
        others = self.other_charges - self.other_interest - self.charges_undone
        return self.now.total - self.earlier.total + others

    @property
    def interest_credit(self) -> Decimal:
        """Return all the interest that is posted, for any claim."""
        return self.now.interest_credit - self.earlier.interest_credit + self.other_interest

    @property
    def other_changes(self) -> Decimal:
        """Return how much more the carrier owes on the rest of the bills."""
        charges = self.other_charges - self.charges_not_owed
        return self.other_principal + charges - self.other_interest + self.credit_taken


def whole_effect(effects: Iterable[Effect | None]) -> Effect | None:
    """Add effects up. The result is None if there are none, or if one of them is not known."""
    given = list(effects)
    known = [each for each in given if each]
    if not known or len(known) < len(given):
        return None

    def added(parts: list[Effect] | list[Posted]) -> dict[str, Decimal]:
        names = [name for name, value in parts[0] if isinstance(value, Decimal)]
        return {name: sum((getattr(each, name) for each in parts), ZERO) for name in names}

    return Effect(
        as_of=max(each.as_of for each in known),
        earlier=Posted(**added([each.earlier for each in known])),
        now=Posted(**added([each.now for each in known])),
        **added(known),
    )


class Dues(View):
    """What is owed on the claims of one notice, as of their resolution date.

    A granted dollar that was withheld is owed by no one, nor is a denied dollar that was paid.
    """

    resolved_on: date = Field(description="The resolution date.")
    denied_unpaid: Amount = Field(description="What is denied, and had not been paid by that day.")
    late_penalty: Amount = Field(description="On what is denied, through the resolution date.")
    granted_paid: Amount = Field(description="What is granted, and had been paid by that day.")
    interest_credit: Amount = Field(description="Interest on what is granted.")
    credit_elsewhere: Amount = Field(
        default=ZERO, description="Credit in `balance` that stays on other bills than those to pay."
    )
    replaced: int = Field(description="How many claims had a resolution that this one replaces.")
    against_charges: int = Field(description="How many claims dispute late charges and fees.")
    repeats: int = Field(description="How many claims repeat a decided one, and change nothing.")
    effect: Effect | None = Field(
        description="What was posted. Null in a cut-over, and where an earlier release posted it."
    )

    @computed_field(description="What the decision changes on the rest of its bills.")  # type: ignore[prop-decorator]
    @property
    def other_changes(self) -> Amount:
        return self.effect.other_changes if self.effect else ZERO

    @computed_field(description="The debts less the credits. Positive: the carrier owes.")  # type: ignore[prop-decorator]
    @property
    def balance(self) -> Amount:
        own = self.denied_unpaid + self.late_penalty - self.granted_paid - self.interest_credit
        return own + self.other_changes

    @computed_field(description="The sum that settles these claims when it is paid.")  # type: ignore[prop-decorator]
    @property
    def amount_due(self) -> Amount:
        return max(ZERO, self.balance + self.credit_elsewhere)
