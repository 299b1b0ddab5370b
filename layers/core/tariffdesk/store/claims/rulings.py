"""A proposed decision on a claim, and the ruling that it becomes once it takes effect."""

from datetime import date
from decimal import Decimal

from tariffdesk.rules import facts as rules
from tariffdesk.rules.money import apportion
from tariffdesk.rules.settlement.calculation import Settlement
from tariffdesk.schemas.claim_views import Finding
from tariffdesk.schemas.claims import ItemGrant, Notice, Outcome
from tariffdesk.schemas.notices import Effect
from tariffdesk.store.records import Part


class Proposal(Part):
    granted: Decimal
    items: tuple[ItemGrant, ...] = ()
    reason: str
    # Unless it is given, the day of approval.
    resolved_on: date | None = None
    goodwill: bool = False
    override_time_bar: bool = False
    waive_interest: bool = False
    waive_penalty_until: date | None = None
    batch_id: str | None = None
    # Part of a final settlement, which cannot be appealed.
    final: bool = False
    # The batch that holds the final settlement which this proposal corrects, and its agreement.
    agreed_in: str | None = None
    # The code of why the dispute arose, from finance's list.
    cause: str | None = None
    proposer_id: str
    proposed_by: str
    proposed_on: date

    def by_item(self, notice: Notice) -> list[Decimal]:
        """Return each item's grant. A grant that was made as a whole is shared out, to the cent."""
        if self.items:
            return [item.granted for item in self.items]
        return apportion(self.granted, [item.amount for item in notice.items])


class Ruling(Part):
    """A proposal that took effect."""

    proposal: Proposal
    # None where it was under the approval threshold.
    approved_by: str | None = None
    approved_on: date
    settlement: Settlement
    terms: str
    earlier: tuple[rules.Credit, ...] = ()
    # The audits as they stood when it was approved.
    findings: tuple[Finding, ...] = ()
    # What it posts. A cut-over posts nothing yet, and earlier releases did not keep this.
    effect: Effect | None = None

    @property
    def decision(self) -> rules.Decision:
        settled, proposal = self.settlement, self.proposal
        waived = proposal.waive_interest, proposal.waive_penalty_until
        return rules.Decision(
            settled.granted, settled.resolved_on, proposal.goodwill, self.earlier, *waived
        )

    @property
    def outcome(self) -> Outcome:
        if not self.settlement.granted:
            return "denied"
        return "partly_granted" if self.settlement.denied else "granted"
