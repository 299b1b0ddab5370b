"""Finance confirms the audit of a claim's item, corrects it, or adds one."""

from dataclasses import replace

from console.addresses import to
from console.audit_forms import audit_group
from console.forms import EditForm
from console.pages.claim import back_to
from console.replies import Reply
from console.request import Request
from tariffdesk.schemas.audits import KINDS
from tariffdesk.schemas.checks import ItemAudit
from tariffdesk.workflow.claims.findings import audit_to_confirm, confirm_audit
from tariffdesk.workflow.claims.views import get_claim


def confirm(request: Request, claim_id: str, item: str) -> Reply:
    """The form leaves out the amounts that the item's lines give."""
    context = request.context
    claim, (_, billed) = get_claim(context, claim_id), audit_to_confirm(context, claim_id, item)
    group = audit_group(context.tariffs[claim.tariff])
    variants = {
        kind: tuple(each for each in fields if each.name not in billed)
        for kind, fields in group.variants.items()
    }

    def current() -> dict[str, object]:
        facts, _ = audit_to_confirm(context, claim_id, item)
        return {
            "audit": facts.model_dump(mode="json", exclude_defaults=True) if facts else {},
            "rests_on": get_claim(context, claim_id).items[int(item)].model_dump_json(),
        }

    form = EditForm(request, [replace(group, variants=variants)], current, "item")

    def save() -> str:
        given = form.body().get("audit", {})
        fields = KINDS[given["kind"]].model_fields if given.get("kind") in KINDS else ()
        given |= {name: str(amount) for name, amount in billed.items() if name in fields}
        confirm_audit(context, claim.id, item, form.parse(ItemAudit, {"audit": given}))
        return to("claims", claim.id, done="amended")

    return form.submit(save) or form.page(
        "item_audit.html", item=claim.items[int(item)], billed=billed, back=back_to(claim)
    )
