"""Checks claims afresh against their bill's lines and the circuit records."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from functools import partial
from itertools import accumulate, chain

from tariffdesk.rules.checks.matching import DisputedItem, Matcher, unplaced_codes
from tariffdesk.rules.checks.overcharges import check_lines
from tariffdesk.rules.checks.records import BillLine, BillRecords, plain
from tariffdesk.rules.checks.results import CheckFinding, ItemCheck, verdict_of
from tariffdesk.rules.checks.support import CheckedBill
from tariffdesk.rules.money import ZERO
from tariffdesk.schemas.checks import CheckView, CircuitChange, ClaimCheck
from tariffdesk.schemas.claims import UNRESOLVED
from tariffdesk.store.billing.bills import Bill
from tariffdesk.store.checks.bill_lines import ClaimsOnLines, group_of
from tariffdesk.store.checks.circuits import Circuit, CircuitEdit
from tariffdesk.store.claims.claims import Claim
from tariffdesk.store.claims.resolutions import Resolved
from tariffdesk.store.records import Key
from tariffdesk.workflow.checks.audits import confirmation_of, disputed, facts_of, findings_of
from tariffdesk.workflow.checks.reading import (
    bill_with_lines,
    claim_ids_on,
    claims_on,
    disputes_lines,
    file_of,
    filing_order,
    groups_of,
    lines_about,
    may_repeat,
    neighbors,
    reader_of,
    records_around,
)
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.lookup import claim_for
from tariffdesk.workflow.roles import FINANCE

MOST_REASONS = 5
LARGEST_KEPT = 24 * 1024
MOST_CHANGES_KEPT = 20


@use_case(FINANCE)
def check_claim(context: Context, claim_id: str) -> CheckView:
    """Check a claim against its bill's lines, the circuit records and the tariff's rates."""
    claim = claim_for(context, claim_id)
    made = context.tx.get(Resolved, Resolved.at(claim.id, claim.rulings)) if claim.ruling else None
    kept = made.check if made else None
    return CheckView(**dict(check_of(context, claim)), as_decided=kept)


@use_case(FINANCE)
def circuit_changes(context: Context, claim_ids: Sequence[str]) -> dict[str, list[CircuitChange]]:
    """Say, for each claim, who changed its circuits' records after it was filed."""
    context.tx.prefetch(*map(Claim.at, claim_ids))
    claims = [claim_for(context, each) for each in claim_ids]
    keys = {claim.id: _circuit_keys(claim) for claim in claims}
    context.tx.prefetch(*chain.from_iterable(keys.values()))
    return {
        claim.id: list(
            _changes(context, claim, map(partial(context.tx.get, Circuit), keys[claim.id]))
        )
        for claim in claims
    }


def _circuit_keys(claim: Claim) -> list[Key]:
    names = sorted({plain(item.circuit_id) for item in claim.notice.items})
    return [Circuit.at(Circuit.id_of(claim.notice.account_number, name)) for name in names]


def check_to_keep(context: Context, claim: Claim) -> ClaimCheck | None:
    """Return the check that a decision rests on, cut short so that its record fits in the table."""
    if bill_with_lines(context, claim) is None:
        return None
    check = check_of(context, claim)
    sizes = accumulate(len(repr(item)) for item in check.items)
    items = check.items[: sum(size <= LARGEST_KEPT for size in sizes)]
    changes = check.changed_circuits[:MOST_CHANGES_KEPT]
    return check.model_copy(update={"items": items, "changed_circuits": changes})


def check_of(context: Context, claim: Claim) -> ClaimCheck:
    return checks_of(context, [claim])[claim.id]


def checks_of(context: Context, claims: Iterable[Claim]) -> dict[str, ClaimCheck]:
    """Return each claim's check by its id. The claims of one bill share their reads."""
    checks, by_bill = {}, defaultdict(list)
    for claim in claims:
        if claim.notice.against == "charges":
            checks[claim.id] = _unchecked(claim, "The claim disputes late charges, and no line.")
        elif (bill := bill_with_lines(context, claim)) is None:
            what = "The bill's lines are" if claim.bill_id else "The bill is"
            checks[claim.id] = _unchecked(claim, f"{what} not on file.")
        elif not claim.notice.items:
            checks[claim.id] = _unchecked(claim, "The claim lists no items to match to lines.")
        else:
            by_bill[bill.id].append(claim)
    for on_bill in by_bill.values():
        if bill := bill_with_lines(context, on_bill[0]):
            checks |= _check_on(context, bill, on_bill)
    return checks


def _unchecked(claim: Claim, why: str) -> ClaimCheck:
    findings = (CheckFinding("no_lines", why),)
    items = [
        ItemCheck("needs_review", i.amount, ZERO, ZERO, why, findings) for i in claim.notice.items
    ]
    return ClaimCheck(verdict="needs_review", supported=ZERO, reason=why, items=tuple(items))


def _check_on(
    context: Context, bill: Bill, claims: Sequence[Claim]
) -> Iterator[tuple[str, ClaimCheck]]:
    items = [item for claim in claims for item in claim.notice.items]
    records, circuits = records_around(context, bill, lines_about(context, bill, items))
    checked = CheckedBill(records, _first_copy_granted(context, bill, records))
    unplaced = Counter(file_of(context, bill).unplaced_grants)
    on_lines = [
        (other, groups_of(other.notice.items), disputed_items(other))
        for other in claims_on(context, bill.id, groups_of(items))
    ]
    for claim in claims:
        groups, decided, earlier = groups_of(claim.notice.items), [], []
        for other, its_groups, its_items in on_lines:
            if other.id != claim.id and groups & its_groups:
                decided += its_items
                if other.status in UNRESOLVED and filing_order(other) < filing_order(claim):
                    earlier += its_items
        own = _with_outage_credits(context, claim)
        found = checked.check(own, decided, earlier, unplaced - Counter(unplaced_grants(claim)))
        names = {check.line.circuit for item in own for check in checked.checks_of(item)}
        check = ClaimCheck(
            verdict=verdict_of(each.verdict for each in found),
            supported=sum((each.supported for each in found), ZERO),
            reason=_reason(claim, found),
            items=tuple(found),
            changed_circuits=tuple(_changes(context, claim, map(circuits.get, sorted(names)))),
            lines_digest=file_of(context, bill).digest,
        )
        yield claim.id, check


def _first_copy_granted(context: Context, bill: Bill, records: BillRecords) -> set[str]:
    """Return the ids of the lines that repeat one which has a grant on an earlier bill."""
    groups = {group_of(line.circuit) for line in chain(*records.earlier) if line.period}
    if not groups:
        return set()
    earlier = [each for each in neighbors(context, bill) if may_repeat(context, bill, each[0])]
    reader_of(context).fetch((file, groups) for _, file in earlier)
    context.tx.prefetch(*{ClaimsOnLines.at(other.id, g) for other, _ in earlier for g in groups})
    context.tx.prefetch(
        *{
            Claim.at(each)
            for other, _ in earlier
            for each in claim_ids_on(context, other.id, groups)
        }
    )

    def copy(line: BillLine) -> object:
        return line.period and line.circuit and (line.charge, line.amount)

    seen, granted = Counter[object](), set[object]()
    for other, file in earlier:
        lines = list(filter(copy, its_lines := list(reader_of(context).lines(file, groups))))
        matcher = Matcher(alone := records._replace(lines=its_lines, earlier=()))
        items = chain.from_iterable(map(disputed_items, claims_on(context, other.id, groups)))
        grants = defaultdict[str, Decimal](lambda: ZERO)
        for item in (each for each in items if each.granted):
            for line in matcher.lines_of(item):
                grants[line.id] += item.granted
        # A grant that the first copy's own errors explain, such as its rate, leaves it charged.
        checks = check_lines(alone) if grants else ()
        credited = [c.line for c in checks if copy(c.line) and grants[c.line.id] > c.overcharge]
        credited += [x for x in lines for c in file.unplaced_grants if matcher.may_be_for(c, x)]
        # A grant on a copy that was itself a duplicate leaves the first one charged.
        firsts = Counter(map(copy, lines)) - seen
        granted |= firsts.keys() & set(map(copy, credited))
        seen += firsts
    return {line.id for line in records.lines if copy(line) in granted}


def unplaced_grants(claim: Claim) -> set[str]:
    """A claim with no items counts as one item that names nothing."""
    if not (claim.ruling and disputes_lines(claim)):
        return set()
    whole = DisputedItem(claim.notice.amount, granted=claim.ruling.settlement.granted)
    return unplaced_codes(disputed_items(claim) or [whole])


def disputed_items(claim: Claim) -> list[DisputedItem]:
    """An item is an outage if its audit says so or, with no audit, if the claim's reason does."""
    reason = (claim.notice.reason or "").casefold()
    says_outage = "outage" in reason or "interruption" in reason
    granted = claim.granted_by_item() or [ZERO] * len(claim.notice.items)
    items = []
    for place, item in enumerate(claim.notice.items):
        facts = facts_of(claim, place)
        is_outage = facts.kind == "outage" if facts else says_outage
        items.append(disputed(item)._replace(granted=granted[place], is_outage=is_outage))
    return items


def _with_outage_credits(context: Context, claim: Claim) -> list[DisputedItem]:
    items = disputed_items(claim)
    confirmed = {n for n, item in enumerate(items) if item.is_outage and confirmation_of(claim, n)}
    for finding in findings_of(context, claim) if confirmed else ():
        if finding.item in confirmed and finding.audit:
            items[finding.item] = items[finding.item]._replace(outage_credit=finding.audit.amount)
    return items


def _reason(claim: Claim, found: Sequence[ItemCheck]) -> str:
    """Items that keep a claim from being decided come first, since only a few are quoted."""
    if len(found) == 1:
        return found[0].reason
    places = sorted(range(len(found)), key=lambda place: found[place].verdict != "needs_review")
    reasons = []
    for place in places[:MOST_REASONS]:
        circuit = claim.notice.items[place].circuit_id
        reasons.append(
            f"Item {place + 1}{f', {circuit}' if circuit else ''}: {found[place].reason}"
        )
    if len(found) > MOST_REASONS:
        reasons.append(f"Each of the {len(found):,} items has its own reason.")
    return "\n".join(reasons)


def _changes(
    context: Context, claim: Claim, circuits: Iterable[Circuit | None]
) -> Iterator[CircuitChange]:
    def is_later(edit: CircuitEdit) -> bool:
        # A claim that came by letter was filed before it was keyed in.
        keyed_before = claim.id.partition("_")[2] < edit.step_id.partition("_")[2]
        return keyed_before or claim.filed_on < context.tariffs[claim.tariff].today(edit.at)

    for circuit in filter(None, circuits):
        for edit in filter(is_later, circuit.edits):
            yield CircuitChange(
                circuit_id=circuit.circuit_id, changed_by=edit.by, changed_at=edit.at
            )
