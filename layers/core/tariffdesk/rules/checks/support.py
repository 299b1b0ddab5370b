"""Works out how much of each item the records support, given the other claims on its lines."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import chain

from tariffdesk.rules.checks.matching import DisputedItem, Matcher, billed_on
from tariffdesk.rules.checks.overcharges import check_lines
from tariffdesk.rules.checks.records import BillRecords, plain
from tariffdesk.rules.checks.results import CheckFinding, ItemCheck, LineCheck, Verdict, usd
from tariffdesk.rules.money import ZERO

# An item can be about thousands of lines. Its check lists and quotes only the first ones.
MOST_LISTED = 20
MOST_QUOTED = 3

_OUTAGE = CheckFinding("unconfirmed_outage", "Finance has not confirmed the outage's times.")
_SHARED = CheckFinding(
    "shared_grant", "Another claim's grant covers more lines than these, and may be for those."
)
_UNPLACED = CheckFinding(
    "unplaced_grant",
    "Another claim on this bill was granted on an item that names no circuit or line. "
    "That may have credited this charge.",
)
_FIRST_COPY = CheckFinding(
    "first_copy_granted",
    "A claim on the earlier bill was granted, and may have credited this charge's first copy.",
)
_NO_ERROR = "The records show no error on these lines, but they may be wrong themselves."


class CheckedBill:
    """A bill's lines with their errors, against which any of its claims can be checked."""

    def __init__(self, records: BillRecords, first_copy_granted: Collection[str] = ()) -> None:
        # These are the ids of the duplicates whose first copy has a grant.
        self._first_copy_granted = first_copy_granted
        self.records, self.matcher = records, Matcher(records)
        self.checks = {check.line.id: check for check in check_lines(records)}

    def checks_of(self, item: DisputedItem) -> list[LineCheck]:
        return [self.checks[line.id] for line in self.matcher.lines_of(item)]

    def check(
        self,
        items: Sequence[DisputedItem],
        decided: Iterable[DisputedItem] = (),
        earlier_open: Iterable[DisputedItem] = (),
        unplaced: Collection[str] = (),
    ) -> list[ItemCheck]:
        """Check one claim's items. A claim on appeal is among both the decided and the open.

        `unplaced` has the `unplaced_codes` of the bill's other claims.
        """
        taken = _Taken()
        grants = [(self.checks_of(item), item.granted) for item in decided if item.granted]
        for checks, granted in sorted(grants, key=lambda grant: len(grant[0])):
            taken.grant(checks, granted)
        for item in filter(self.checks_of, earlier_open):
            self._check_item(item._replace(amount=item.amount - item.granted), taken)
        return [self._check_item(item, taken, unplaced) for item in items]

    def unclaimed(self, claimed: Iterable[DisputedItem]) -> dict[str, Decimal]:
        """Return, by line, the overcharge that is beyond doubt and that no item covers."""
        left = {name: check.overcharge for name, check in self.checks.items() if not check.doubts}
        covers = [(self.checks_of(item), item.amount) for item in claimed if not item.is_outage]
        for checks, amount in sorted(covers, key=lambda cover: len(cover[0])):
            for name in (check.line.id for check in checks if check.line.id in left):
                part = min(amount, left[name])
                left[name], amount = left[name] - part, amount - part
        return {name: amount for name, amount in left.items() if amount}

    def _check_item(
        self, item: DisputedItem, taken: "_Taken", unplaced: Collection[str] = ()
    ) -> ItemCheck:
        checks, mismatches = self.checks_of(item), tuple(self.matcher.mismatches(item))
        if not checks:
            findings = mismatches or (self._unmatched(item),)
            verdict: Verdict = "unsupported" if findings[0].code == "not_billed" else "needs_review"
            return ItemCheck(verdict, item.amount, ZERO, ZERO, findings[0].text, findings)

        billed = billed_on([check.line for check in checks])
        overcharge = sum((check.overcharge for check in checks), ZERO)
        granted, claimed = taken.granted_on(checks), taken.claimed_on(checks)
        doubts = _once(check.doubts for check in checks)
        if not self.records.names_circuits:
            doubts += (self._unmatched(item),)
        errors = _once(check.findings for check in checks)
        reasons = [_errors_in_words(checks)] if errors else []
        ceiling = overcharge
        if item.is_outage and item.outage_credit is None:
            doubts += (_OUTAGE,)
        elif item.outage_credit is not None:
            text = f"The tariff credits {usd(item.outage_credit)} for the outage."
            errors, reasons = (CheckFinding("outage", text), *errors), [text]
            ceiling = billed

        is_spent = granted > 0 and (granted >= billed or 0 < ceiling <= granted)
        if is_spent and granted < billed and taken.may_be_for_other_lines(checks):
            doubts += (_SHARED,)
        others = tuple(_other_claims(granted, claimed))
        supported = ZERO
        if not doubts:
            room = max(ceiling - granted - claimed, ZERO)
            credit = item.amount if item.outage_credit is None else item.outage_credit
            supported = min(item.amount, credit, room)
            taken.claim(checks, supported, is_error=not item.is_outage)
        if supported and (doubts := tuple(self._credits_elsewhere(checks, unplaced))):
            supported = ZERO

        if doubts or not (supported or is_spent):
            verdict = "needs_review"
        elif not supported:
            verdict = "unsupported"
        else:
            verdict = "supported" if supported == item.amount else "partly_supported"
        if verdict != "supported":
            reasons += [each.text for each in (*others, *doubts[:MOST_QUOTED])]
        if verdict == "partly_supported":
            reasons.append(f"That supports {usd(supported)} of the {usd(item.amount)} claimed.")
        elif verdict == "needs_review":
            reasons = [*(reasons or [_NO_ERROR]), *(each.text for each in mismatches)]
        return ItemCheck(
            verdict,
            item.amount,
            supported,
            billed,
            " ".join(reasons),
            (*errors, *mismatches, *others, *doubts),
            tuple(check.line.id for check in checks[:MOST_LISTED]),
            tuple(dict.fromkeys(chain.from_iterable(check.checked for check in checks))),
            tuple(dict.fromkeys(chain.from_iterable(check.not_checked for check in checks))),
        )

    def _credits_elsewhere(
        self, checks: Sequence[LineCheck], unplaced: Collection[str]
    ) -> Iterator[CheckFinding]:
        """Yield a doubt for each grant on other lines, or on none, that may be the same money."""
        if any(self.matcher.may_be_for(code, check.line) for code in unplaced for check in checks):
            yield _UNPLACED
        if any(check.line.id in self._first_copy_granted for check in checks):
            yield _FIRST_COPY

    def _unmatched(self, item: DisputedItem) -> CheckFinding:
        if not self.records.names_circuits:
            text = "The bill's lines name no circuits."
        elif not plain(item.circuit_id):
            text = "The item names no circuit or line."
        else:
            text = "None of the lines on file is for this item, but not all of the bill's are."
        return CheckFinding("not_matched", text)


class _Taken:
    """How much of each line other items have been granted, or are supported for."""

    def __init__(self) -> None:
        self._granted: dict[str, Decimal] = defaultdict(lambda: ZERO)
        self._claimed: dict[str, Decimal] = defaultdict(lambda: ZERO)
        self._granted_with: dict[str, Sequence[LineCheck]] = {}

    def granted_on(self, checks: Sequence[LineCheck]) -> Decimal:
        return sum((self._granted[check.line.id] for check in checks), ZERO)

    def claimed_on(self, checks: Sequence[LineCheck]) -> Decimal:
        return sum((self._claimed[check.line.id] for check in checks), ZERO)

    def grant(self, checks: Sequence[LineCheck], amount: Decimal) -> None:
        self._granted_with |= {check.line.id: checks for check in checks}
        self._spread(self._granted, checks, amount)

    def claim(self, checks: Sequence[LineCheck], amount: Decimal, *, is_error: bool) -> None:
        # An open outage claims none of the overcharge, and its own cap is the audit's.
        if is_error:
            self._spread(self._claimed, checks, amount)

    def _spread(
        self, sums: dict[str, Decimal], checks: Sequence[LineCheck], amount: Decimal
    ) -> None:
        """Fill the lines' overcharges in order, and then the rest of what they billed."""
        limits = [(check.line.id, check.overcharge) for check in checks]
        for name, limit in [*limits, *((check.line.id, check.line.amount) for check in checks)]:
            part = min(amount, max(limit - self._granted[name] - self._claimed[name], ZERO))
            sums[name], amount = sums[name] + part, amount - part
        if amount and checks:
            sums[checks[0].line.id] += amount

    def may_be_for_other_lines(self, checks: Sequence[LineCheck]) -> bool:
        """Whether a grant on these lines also covers others, whose overcharge is still unpaid."""
        own = {check.line.id for check in checks}
        grants = {id(wide): wide for name in own if (wide := self._granted_with.get(name))}
        return any(
            other.line.id not in own and other.overcharge > self._granted[other.line.id]
            for other in chain.from_iterable(grants.values())
        )


def _once(findings: Iterable[Iterable[CheckFinding]]) -> tuple[CheckFinding, ...]:
    """Keep the first findings, and one of every further code."""
    distinct = list(dict.fromkeys(chain.from_iterable(findings)))
    first = distinct[:MOST_LISTED]
    codes = {finding.code for finding in first}
    return (*first, *{each.code: each for each in distinct if each.code not in codes}.values())


def _errors_in_words(checks: Sequence[LineCheck]) -> str:
    wrong = [check for check in checks if check.findings]
    reasons = list(dict.fromkeys(check.reason for check in wrong))
    if len(wrong) > 1:
        overcharge = sum((check.overcharge for check in wrong), ZERO)
        in_all = f"In all, {len(wrong):,} lines bill {usd(overcharge)} too much."
        reasons = [*reasons[:MOST_QUOTED], in_all]
    return " ".join(reasons)


def _other_claims(granted: Decimal, claimed: Decimal) -> Iterable[CheckFinding]:
    if granted:
        text = f"{usd(granted)} was already granted on this charge, under another claim."
        yield CheckFinding("already_credited", text)
    if claimed:
        text = f"{usd(claimed)} of the overcharge is covered by an item that was filed earlier."
        yield CheckFinding("already_claimed", text)
