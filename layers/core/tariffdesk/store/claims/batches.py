"""A batch of resolutions, the entries of its lists, and its notice to each carrier."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from typing import Literal, Self

from pydantic import Field

from tariffdesk.rules.money import ZERO
from tariffdesk.rules.settlement.allocation import Place
from tariffdesk.schemas.batches import BatchStatus, ExceptionCode, NewBatch
from tariffdesk.schemas.checks import CircuitChange
from tariffdesk.schemas.evidence import EvidenceView
from tariffdesk.schemas.notices import Effect
from tariffdesk.store import indexes
from tariffdesk.store.claims.resolutions import Inputs
from tariffdesk.store.jobs import Job
from tariffdesk.store.paging import Listing
from tariffdesk.store.records import Key, Listings, Part, Record, join, shard_of, shards

Stage = Literal[
    "selecting",
    "revising",
    "locking",
    "checking",
    "unlocking",
    "posting",
    "setting_off",
    "notifying",
]


class Choice(Part):
    """A claim that was named for a batch, with what a workbook's row says of it."""

    name: str
    granted: Decimal | None = None
    reason: str | None = None
    # As they stood when the row was downloaded.
    edition: int | None = None
    claimed: Decimal | None = None
    status: str | None = None


class _OfClaim(Part):
    claim_id: str
    number: str | None = None

    @property
    def label(self) -> str:
        return self.number or self.claim_id


class BatchLine(_OfClaim):
    """One claim's decision, with all that is needed to post exactly these figures."""

    edition: int
    rulings: int = 0
    carrier: str
    tariff: str
    account_number: str
    bill_id: str
    invoice_number: str
    reference: str | None = None
    claimed: Decimal
    granted: Decimal
    # By item, where the audits or the check gave the grant.
    items: tuple[Decimal, ...] = ()
    reason: str | None = None
    resolved_on: date
    interest_credit: Decimal
    late_penalty: Decimal
    # On the resolution date. The other dollars are owed by no one.
    denied_unpaid: Decimal = ZERO
    granted_paid: Decimal = ZERO
    # Of what is denied. None if the tariff's payment terms are not on file.
    due_date: date | None = None
    exceptions: tuple[ExceptionCode, ...] = ()
    changed_circuits: tuple[CircuitChange, ...] = ()
    inputs: Inputs
    terms: str
    # What the batch's later claims add to this bill's decided sums. None if it has no other there.
    to_come: Place | None = None
    # What it posts. A bill's last line includes what the batch changes on the rest of that bill.
    effect: Effect | None = None
    # Set where it corrects a final resolution, and so stays final, as on a `Proposal`.
    stays_final: bool = False
    agreed_in: str | None = None

    @property
    def denied(self) -> Decimal:
        return self.claimed - self.granted

    @property
    def balance(self) -> Decimal:
        """Return what the carrier owes on the resolution date. A credit is negative."""
        own = self.denied_unpaid + self.late_penalty - self.granted_paid - self.interest_credit
        return own + self.other_changes

    @property
    def other_changes(self) -> Decimal:
        return self.effect.other_changes if self.effect else ZERO

    @property
    def principal_unpaid(self) -> Decimal:
        """Return the part of the balance that is the bill's own dollars, and not its charges."""
        effect = self.effect
        return self.denied_unpaid + (
            effect.other_principal - effect.charges_unpaid if effect else 0
        )

    @property
    def bill_date(self) -> date:
        return self.inputs.bill.bill_date


class Skip(_OfClaim):
    reason: str
    # A workbook's row that only says what was already decided.
    is_repeat: bool = False


class SetOff(Part):
    """A batch's credit on one bill, to be applied to the debt that it leaves on another."""

    carrier: str
    from_bill: str
    to_bill: str
    amount: Decimal
    for_charges: bool


class Sums(Part):
    count: int = 0
    claimed: Decimal = ZERO
    granted: Decimal = ZERO
    interest_credit: Decimal = ZERO
    late_penalty: Decimal = ZERO

    @property
    def denied(self) -> Decimal:
        return self.claimed - self.granted

    def counting(self, lines: Sequence[BatchLine], sign: int = 1) -> Self:
        amounts = {
            name: value + sign * sum((getattr(line, name) for line in lines), ZERO)
            for name, value in self
            if name != "count"
        }
        return self.but(count=self.count + sign * len(lines), **amounts)


class ClaimBatch(Job):
    """Its requester is whoever last set it to work: the proposer, and then the approver."""

    kind = "batch"
    working = ("preparing", "posting")

    status: BatchStatus
    # Without its `claims`, which are its choices.
    asked: NewBatch
    import_id: str | None = None
    # Of a workbook's decisions, so that the same file sent again proposes nothing twice.
    fingerprint: str | None = None
    proposer_id: str
    proposed_by: str
    approved_by: str | None = None
    sent_back_by: str | None = None
    # Counts the changes that an approver must have seen.
    edition: int = 0
    problem: str | None = None
    # The claims that `problem` names as changed.
    changed: tuple[str, ...] = ()
    agreement: EvidenceView | None = None

    # By list, how many entries it has, and the revision of the batch with which it was written.
    lengths: dict[str, int] = Field(default_factory=dict)
    stamps: dict[str, int] = Field(default_factory=dict)
    # Earlier releases kept a batch's pages in the batch's own partition.
    pages_apart: bool = False
    sums: Sums = Sums()
    effect: Effect | None = None
    # By carrier, how much credit was applied to the batch's other bills.
    set_off: dict[str, Decimal] = Field(default_factory=dict)
    exceptions: dict[str, int] = Field(default_factory=dict)
    carriers: tuple[str, ...] = ()
    resolved_on: date | None = None

    stage: Stage | None = None
    # How many lines, or carriers, the stage has passed.
    done: int = 0
    taking_out: tuple[str, ...] = ()
    # Bills whose last claim is posted, and whose follow-ups are still to do.
    bills_to_finish: tuple[str, ...] = ()
    # Lines that were refused while it was posted. The sums leave them out.
    refused: tuple[Skip, ...] = ()
    # The claims that an approver took out or sent back, and that are not yet marked so.
    turned_down: tuple[str, ...] = ()

    @property
    def under_way(self) -> bool:
        return super().under_way or bool(self.turned_down)

    def listings(self) -> Listings:
        return {
            indexes.BY_KIND: Key(shard_of("BATCHES", self.id), self.id),
            indexes.BY_STATUS: Key(shard_of(join("BATCHES", self.status), self.id), self.id),
        }


def batches_with(status: BatchStatus | None) -> Listing[ClaimBatch]:
    """Newest first."""
    if status:
        partitions = shards(join("BATCHES", status))
        return Listing(ClaimBatch, indexes.BY_STATUS, partitions, backward=True)
    return Listing(ClaimBatch, indexes.BY_KIND, shards("BATCHES"), backward=True)


class BatchNotice(Record):
    """What a posted batch came to for one carrier."""

    kind = "batch_notice"
    keyed_by = ("batch_id", "carrier")

    batch_id: str
    carrier: str
    sums: Sums
    resolved_on: date
    balance: Decimal = ZERO
    denied_unpaid: Decimal = ZERO
    # The earliest and the latest due date of what is denied and unpaid.
    due_from: date | None = None
    due_to: date | None = None
    # How many of its claims had been resolved before.
    replaced: int = 0
    tariffs: tuple[str, ...]

    @staticmethod
    def at(batch_id: str, carrier: str) -> Key:
        return Key(ClaimBatch.at(batch_id).pk, join("NOTICE", carrier))
