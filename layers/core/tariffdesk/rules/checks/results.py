"""What a check finds about a line, an item and a claim."""

from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from typing import Literal, NamedTuple

from tariffdesk.rules.checks.records import BillLine
from tariffdesk.rules.money import ZERO

Verdict = Literal["supported", "partly_supported", "unsupported", "needs_review"]
FindingCode = Literal[
    "wrong_rate",
    "wrong_mileage",
    "disconnected",
    "arithmetic",
    "duplicate",
    "not_billed",
    "more_than_billed",
    "already_credited",
    "already_claimed",
    "outage",
    # Each of these is a doubt: it makes an item need review.
    "no_lines",
    "not_matched",
    "credit_on_account",
    "discount_on_bill",
    "billed_in_advance",
    "minimum_period",
    "unknown_factor",
    "split_rates",
    "far_end",
    "several_circuits",
    "own_segment",
    "missing_figures",
    "unconfirmed_outage",
    "shared_grant",
    "unplaced_grant",
    "first_copy_granted",
]


@dataclass(frozen=True, slots=True)
class CheckFinding:
    code: FindingCode
    text: str


class LineCheck(NamedTuple):
    line: BillLine
    findings: tuple[CheckFinding, ...] = ()
    overcharge: Decimal = ZERO
    # The overcharge's arithmetic, as a sentence.
    working: str = ""
    # The ordinary billing practices that could explain what looks like an error.
    doubts: tuple[CheckFinding, ...] = ()
    checked: tuple[str, ...] = ()
    not_checked: tuple[str, ...] = ()

    @property
    def reason(self) -> str:
        return " ".join([*(finding.text for finding in self.findings), self.working]).strip()


@dataclass(frozen=True, slots=True)
class ItemCheck:
    verdict: Verdict
    claimed: Decimal
    supported: Decimal
    billed: Decimal
    reason: str
    findings: tuple[CheckFinding, ...] = ()
    line_ids: tuple[str, ...] = ()
    checked: tuple[str, ...] = ()
    not_checked: tuple[str, ...] = ()


def verdict_of(verdicts: Iterable[Verdict]) -> Verdict:
    """Return a claim's verdict, given those of its items."""
    found = set(verdicts)
    if not found or "needs_review" in found:
        return "needs_review"
    return found.pop() if len(found) == 1 else "partly_supported"


def usd(amount: Decimal) -> str:
    """Write an amount or a rate with its cents, and with any further decimals that it has."""
    places = max(2, -int(amount.normalize().as_tuple().exponent))
    return f"{'-' if amount < 0 else ''}${abs(amount):,.{places}f}"


def number(value: Decimal | int) -> str:
    return f"{Decimal(value).normalize():,f}"
