"""A claim, and the record that keeps its carrier's reference unique."""

from datetime import date, datetime, timedelta
from decimal import Decimal

from pydantic import Field

from tariffdesk.rules import facts as rules
from tariffdesk.rules.checks.results import Verdict
from tariffdesk.rules.funds import escrow_of
from tariffdesk.rules.money import ZERO, cents
from tariffdesk.rules.settlement.exposure import Exposure
from tariffdesk.schemas.audits import AuditFacts
from tariffdesk.schemas.checks import Mismatch
from tariffdesk.schemas.claim_views import InvoicedCredit, Missing, RepeatOf
from tariffdesk.schemas.claims import UNRESOLVED, Item, Notice, Status
from tariffdesk.store import indexes
from tariffdesk.store.billing.editions import Edition
from tariffdesk.store.claims.rulings import Proposal, Ruling
from tariffdesk.store.claims.tallies import Tally
from tariffdesk.store.records import Key, Listings, Part, Record, join, shard_of
from tariffdesk.store.spellings import folded

LONGEST_TOPIC = 32
# How old a claim's stored exposure may get while nothing happens to it.
REPRICED_AFTER = timedelta(days=7)


class CreditSent(Part):
    """The billing run that last took a credit on a claim, and what had been granted by then."""

    run_id: str
    sent_on: date
    granted: Decimal


class ConfirmedAudit(Part):
    """The facts that finance stands behind, for the item as it then was."""

    item: Item
    facts: AuditFacts
    by: str


class StatusEdition(Edition):
    status: Status


class Claim(Record):
    kind = "claim"

    id: str
    # None only on a claim of format 1, until the upgrade has been over it.
    number: str | None = None
    carrier: str
    tariff: str
    notice: Notice
    filed_on: date
    filed_by: str
    documented_on: date | None = None
    missing: tuple[Missing, ...] = ()
    bill_id: str | None = None
    # The bill's own, which the notice may not give.
    invoice_number: str | None = None

    status: Status
    statuses: tuple[StatusEdition, ...] = ()
    # Where a proposal that is sent back returns it to.
    status_before: Status | None = None
    # Counts the changes that an approver must have seen.
    edition: int = 0
    proposal: Proposal | None = None
    # The proposal that was last sent back, from which the next one starts.
    sent_back: Proposal | None = None
    # An approver has turned a decision on it down, so the approval threshold does not apply.
    needs_approver: bool = False
    # The approved batch that is about to post it. Until then no other step may change it.
    locked_by: str | None = None
    ruling: Ruling | None = None
    rulings: int = 0
    # How many of those no longer count because their bill was voided, and when that last happened.
    annulled: int = 0
    annulled_on: date | None = None
    # The decision that was undone with its bill, until the claim is decided again.
    undone: Proposal | None = None
    credit_sent: CreditSent | None = None
    invoiced_credits: tuple[InvoicedCredit, ...] = ()
    # How the old books closed it, while it waits for its bill in a cut-over.
    past_resolution: Proposal | None = None
    denied_on: date | None = None
    appealed_on: date | None = None
    # On that day finance took it up again, and the carrier did not appeal.
    reopened: bool = False
    assignee: str | None = None

    # By an item's index, the earlier claim that has the same circuit and charge on this bill.
    repeats: dict[int, str] = Field(default_factory=dict)

    # The decided claim that it repeats, until finance accepts it as new.
    repeat_of: RepeatOf | None = None
    # Whether it was compared with its bill's decided claims, which earlier releases did not do.
    screened: bool = False
    # The queue's copy of its check, and what the carrier is told. Its bill must have lines.
    verdict: Verdict | None = None
    mismatches: tuple[Mismatch, ...] = ()
    # By an item's index.
    audits: dict[int, ConfirmedAudit] = Field(default_factory=dict)

    # Up to a week old. They order the queue and feed the overview, and are never shown as its own.
    exposure: Exposure | None = None
    daily_cost: Decimal = ZERO
    reminded: tuple[str, ...] = ()
    # Whether it is in the monthly sums, which earlier releases did not keep.
    counted: bool = False
    # For a review before the next day's or, once it is resolved, for a reminder to appeal.
    wake_at: datetime | None = None
    # Below MIGRATED_TO until the upgrade has been over it.
    upgraded_to: int = 1

    @staticmethod
    def at(claim_id: str) -> Key:
        return Key(join("CLAIM", claim_id), "CLAIM")

    @property
    def label(self) -> str:
        """The name by which people know the claim."""
        return self.number or self.id

    @property
    def facts(self) -> rules.Claim:
        decision = self.ruling.decision if self.ruling else None
        notice = self.notice
        return rules.Claim(
            self.id,
            notice.amount,
            self.filed_on,
            self.documented_on,
            notice.service,
            decision,
            notice.funds,
            escrow_of(notice, self.filed_on),
            notice.service_date,
            against=notice.against,
            repeat=self.repeat_of is not None,
        )

    def facts_on(self, bill_id: str) -> rules.Claim | None:
        """Return the claim's facts as that bill counts them, or None if it is not on the bill."""
        return self.facts if self.bill_id == bill_id and self.status != "withdrawn" else None

    @property
    def last_decision(self) -> Proposal | None:
        """The decision that the next one corrects, even if it was undone with a voided bill."""
        return self.ruling.proposal if self.ruling else self.undone

    @property
    def is_undecided(self) -> bool:
        return self.status in UNRESOLVED and self.ruling is None

    @property
    def credit_sent_on(self) -> date | None:
        """The day on which billing got the present grant's credit, or None if it has not yet."""
        sent, ruling = self.credit_sent, self.ruling
        current = sent and ruling and sent.granted == ruling.settlement.granted
        return sent.sent_on if sent and current else None

    def granted_by_item(self) -> list[Decimal]:
        return self.ruling.proposal.by_item(self.notice) if self.ruling else []

    @property
    def at_stake(self) -> Decimal:
        """The amount that a decision could move. On appeal, that is only what was denied."""
        return self.ruling.settlement.denied if self.ruling else self.notice.amount

    @property
    def topic(self) -> str:
        """The reason as the overview groups it. One that is a sentence groups with nothing."""
        topic = rules.service_key(self.notice.reason or "not given")
        return topic if len(topic) <= LONGEST_TOPIC else "other"

    def due_at(self) -> datetime | None:
        return self.wake_at

    def listings(self) -> Listings:
        order = join(self.filed_on, self.id)
        listings: Listings = {
            indexes.BY_KIND: Key(shard_of("CLAIMS", self.id), order),
            indexes.BY_CARRIER: Key(shard_of(join("CLAIMS", self.carrier), self.id), order),
            indexes.BY_ACCOUNT: Key(
                shard_of(join("CLAIMS", self.notice.account_number), self.id), order
            ),
            indexes.BY_STATUS: Key(shard_of(join("CLAIMS", self.status), self.id), order),
        }
        if self.status in UNRESOLVED:
            queue, amount = shard_of("QUEUE", self.id), f"{cents(self.at_stake):012}"
            listings[indexes.QUEUE_BY_COST] = Key(
                queue, join(f"{cents(self.daily_cost):016}", amount, self.id)
            )
            listings[indexes.QUEUE_BY_AMOUNT] = Key(queue, join(amount, self.id))
            listings[indexes.QUEUE_BY_DATE] = Key(shard_of("UNRESOLVED", self.id), order)
        if self.notice.reference:
            listings[indexes.BY_REFERENCE] = Key(
                join("CLAIMS", folded(self.notice.reference)), order
            )
        if invoice_number := self.invoice_number or self.notice.invoice_number:
            listings[indexes.BY_INVOICE] = Key(join("CLAIMS", folded(invoice_number)), order)
        return listings

    def tallies(self) -> list[tuple[Key, Tally]]:
        """Return what the claim adds to the overview. A resolution counts while it is appealed."""
        shard = shard_of("TALLY", self.id)
        if self.status not in UNRESOLVED:
            return self._resolution_tallies(shard)
        tally = Tally(1, cents(self.at_stake), daily=cents(self.daily_cost))
        if exposure := self.exposure:
            tally = tally._replace(
                interest=cents(exposure.if_granted.interest_credit),
                unpaid=cents(exposure.if_denied.unpaid),
                penalty=cents(exposure.if_denied.late_penalty),
            )
        # Format 1 left it out, and what is taken off the sums must be what was added.
        standing = self._resolution_tallies(shard) if self.upgraded_to > 1 else []
        return [(Key(shard, join("OPEN", self.filed_on, self.status)), tally), *standing]

    def _resolution_tallies(self, shard: str) -> list[tuple[Key, Tally]]:
        if not self.ruling:
            return []
        settled = self.ruling.settlement
        tally = Tally(
            claims=1,
            amount=cents(self.notice.amount),
            granted=cents(settled.granted),
            interest=cents(settled.interest_credit),
            penalty=cents(settled.late_penalty),
        )
        return [
            (Key(shard, join("DONE", self.carrier, self.topic, self.ruling.outcome)), tally),
            (Key(shard, join("TOOK", (settled.resolved_on - self.filed_on).days)), tally),
        ]


class Reference(Record):
    """Makes a carrier's reference unique on a bill, even one that is not on file yet."""

    kind = "reference"
    keyed_by = ("bill", "reference")

    bill: str
    reference: str
    claim_id: str

    @staticmethod
    def at(bill: str, reference: str) -> Key:
        return Key(join("REFERENCE", bill, reference), "REFERENCE")
