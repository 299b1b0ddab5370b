"""Entering a grant, with the statement that it would give."""

from decimal import Decimal
from typing import Any, NamedTuple

from console.fields import Field
from console.forms import EditForm, Form
from console.pages.causes import cause_field
from console.pages.claim import about, check_shown, open_for
from console.queue_view import after_decision, following
from console.replies import Reply
from console.request import Request
from console.words import money
from tariffdesk.rules.errors import ExplainedError
from tariffdesk.rules.money import ZERO, apportion
from tariffdesk.schemas.checks import ClaimCheck
from tariffdesk.schemas.claim_views import ClaimView, SettlementView
from tariffdesk.schemas.claims import Resolution
from tariffdesk.workflow.claims.owed import owed_if_resolved
from tariffdesk.workflow.claims.resolution import (
    Earlier,
    cause_to_offer,
    earlier_decisions,
    preview_resolution,
    propose_resolution,
)
from tariffdesk.workflow.claims.views import get_claim

# A longer claim starts with one amount, which is shared out.
MOST_ITEMS_AT_FIRST = 20


def resolve(request: Request, claim_id: str) -> Reply:
    def read() -> tuple[ClaimView, Earlier, ClaimCheck | None, str | None, Field]:
        claim = open_for(request, claim_id, "propose")
        earlier, check = earlier_decisions(request.context, claim.id), check_shown(request, claim)
        offered = cause_to_offer(request.context, claim.id, check)
        return claim, earlier, check, offered, cause_field(request, "Only finance sees it.")

    claim, earlier, check, offered, cause = request.context.atomically(read)
    by_item, support = _is_by_item(request, claim, earlier), _support(claim, check)
    initial = {"cause": offered} | _initial(claim, by_item, check, earlier)

    def current() -> dict[str, Any]:
        now = get_claim(request.context, claim_id) if request.posted else claim
        written = now.model_dump_json(include={"amount", "against", "bill_id", "items"})
        return initial | {"rests_on": written}

    fields = [*_fields(claim, by_item, support), cause]
    if earlier.decided and earlier.decided.final:
        fields.append(Field("final", "It stays final", "flag", "Untick it to allow an appeal."))
    form = EditForm(request, fields, current, "claim")
    intent = request.sent.get("intent")
    if request.posted and intent in ("grant", "deny"):
        whole = [item.amount for item in claim.items] or [claim.amount]
        amounts = {n: amount if intent == "grant" else ZERO for n, amount in enumerate(whole)}
        form.typed |= _grants(claim, by_item, amounts)

    def propose() -> str:
        resolution = form.parse(Resolution, _request(form, claim, by_item))
        next_id = following(request, claim.id)
        resolved = propose_resolution(request.context, claim_id, resolution).status == "resolved"
        return after_decision(claim.id, next_id, "resolved" if resolved else "proposed")

    if intent == "propose" and (done := form.submit(propose)):
        return done
    preview, why_none = _preview(form, claim, by_item)
    return form.page(
        "resolve.html",
        preview=preview,
        owed=preview and owed_if_resolved(request.context, claim.id, preview),
        why_none=why_none,
        by_item=by_item,
        sent_back=earlier.sent_back,
        threshold=ZERO if earlier.needs_approver else request.context.settings.approval_threshold,
        **about(request, claim),
    )


def _is_by_item(request: Request, claim: ClaimView, earlier: Earlier) -> bool:
    if request.posted:
        return "items[0].granted" in request.sent
    usual = 1 < len(claim.items) <= MOST_ITEMS_AT_FIRST
    if earlier.sent_back:
        usual = bool(earlier.sent_back.items)
    by = request.query.get("by")
    return bool(claim.items) and (by == "item" if by else usual)


def _initial(
    claim: ClaimView, by_item: bool, check: ClaimCheck | None, earlier: Earlier
) -> dict[str, Any]:
    """Return the form's first values. A proposal that was sent back comes back as it was."""
    if proposal := earlier.sent_back:
        amounts = [item.granted for item in proposal.items] or [proposal.granted]
        if by_item and len(amounts) != len(claim.items):
            whole = min(proposal.granted, claim.amount)
            amounts = apportion(whole, [item.amount for item in claim.items])
        return dict(proposal) | _grants(claim, by_item, dict(enumerate(amounts)))
    values = _grants(claim, by_item, _starting_point(claim, _support(claim, check)))
    if decided := earlier.decided:
        # A new resolution replaces the old one's terms, so they are not dropped unseen.
        values |= decided.model_dump(include={"waive_interest", "waive_penalty_until", "final"})
    if prepared := claim.prepared_resolution:
        values["reason"] = prepared.reason
    elif check and check.verdict != "needs_review" and not claim.settlement:
        values["reason"] = check.reason
    return values


class _Support(NamedTuple):
    by_item: dict[int, Decimal]
    # Says what the amounts rest on, such as "the records support".
    basis: str


def _support(claim: ClaimView, check: ClaimCheck | None) -> _Support:
    """The check outranks the audits, whose facts may be the filer's alone."""
    if check:
        items = {n: e.supported for n, e in enumerate(check.items) if e.verdict != "needs_review"}
        return _Support(items, "the records support")
    confirmed = all(each.confirmed_by for each in claim.findings)
    items = {each.item: each.supported for each in claim.findings if each.supported is not None}
    return _Support(items, ("" if confirmed else "on the filer's facts, ") + "the tariff supports")


def _starting_point(claim: ClaimView, support: _Support) -> dict[int, Decimal]:
    """By item: what the flags call for, or what was granted before, or what is supported."""
    prepared, settled = claim.prepared_resolution, claim.settlement
    if prepared and not (settled and prepared.granted == settled.granted):
        whole = [item.amount for item in claim.items] or [claim.amount]
        return {n: amount if prepared.granted else ZERO for n, amount in enumerate(whole)}
    if settled:
        return dict(enumerate([item.granted for item in settled.items] or [settled.granted]))
    return support.by_item


def _grants(claim: ClaimView, by_item: bool, amounts: dict[int, Decimal]) -> dict[str, Any]:
    if by_item:
        grants = [str(amounts.get(index, "")) for index in range(len(claim.items))]
        return {f"items[{index}].granted": grant for index, grant in enumerate(grants)}
    return {"granted": str(sum(amounts.values(), ZERO)) if amounts else ""}


def _fields(claim: ClaimView, by_item: bool, support: _Support) -> list[Field]:
    def hint(claimed: Decimal, supported: Decimal | None) -> str:
        more = "" if supported is None else f"; {support.basis} {money(supported)}"
        return f"{money(claimed)} claimed{more}."

    supported = support.by_item
    whole = hint(claim.amount, sum(supported.values(), ZERO) if supported else None)
    fields = [Field("granted", "Amount granted", "money", whole, required=True)]
    if by_item:
        fields = [
            Field(
                f"items[{index}].granted",
                f"Item {index + 1}: {item.description or 'amount granted'}",
                "money",
                hint(item.amount, supported.get(index)),
                required=True,
            )
            for index, item in enumerate(claim.items)
        ]
    fields.append(
        Field("reason", "Resolution reason", "prose", "The carrier reads it in the notice.", True)
    )
    if claim.time_barred:
        why = "The history records this."
        fields.append(Field("override_time_bar", "Grant despite the time bar", "flag", why))
    by_letter = "Only if it was settled by letter. Otherwise it is the day of approval."
    pay_by = "On the denied amount. It may be a day to come: the agreed date to pay by."
    return [
        *fields,
        Field("resolved_on", "Resolved on", "date", by_letter, rare=True),
        Field("goodwill", "Goodwill", "flag", "It corrects no error: no interest.", rare=True),
        Field(
            "waive_interest", "Waive interest", "flag", "The grant earns no interest.", rare=True
        ),
        Field(
            "waive_penalty_until", "Waive late payment charges through", "date", pay_by, rare=True
        ),
    ]


def _request(form: Form, claim: ClaimView, by_item: bool) -> dict[str, Any]:
    # A term that was unticked or emptied is dropped, where leaving it out would keep it.
    data = {"waive_interest": False, "waive_penalty_until": None, "final": False} | form.body()
    if by_item:
        grants = [data.pop(f"items[{index}].granted", None) for index in range(len(claim.items))]
        data["items"] = [{"granted": grant} if grant else {} for grant in grants]
    return data


def _preview(
    form: Form, claim: ClaimView, by_item: bool
) -> tuple[SettlementView | None, list[str]]:
    """The figures need neither the reason nor the override, so they show before those are given."""
    data = _request(form, claim, by_item)
    data |= {"reason": "Preview", "override_time_bar": True}
    if not (data.get("granted") or any(data.get("items", ()))):
        return None, []
    try:
        return preview_resolution(form.request.context, claim.id, form.parse(Resolution, data)), []
    except ExplainedError as error:
        aside = Form(form.request, form.fields)
        aside.refuse(error)
        return None, [text for _, text in aside.problems()]
