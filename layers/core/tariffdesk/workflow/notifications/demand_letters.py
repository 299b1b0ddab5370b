"""A reminder or a notice of discontinuance as an e-mail, for when a person chose to send one."""

from tariffdesk.schemas.history import HistoryEntry
from tariffdesk.store.billing.carriers import CollectionNotice
from tariffdesk.store.notifications.deliveries import Letter
from tariffdesk.workflow.collecting.demands import TITLES
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.notifications.owed_text import in_dollars

# An e-mail waits in one item, so it has room for only so many lines.
MOST_LINES = 200


def demand_mail(context: Context, entry: HistoryEntry) -> tuple[tuple[str, ...], Letter] | None:
    details = entry.details or {}
    notice = context.tx.get(CollectionNotice, CollectionNotice.at(details["notice_id"]))
    if not (notice and (email := details.get("emailed_to"))):
        return None
    demand, to, lines = notice.demand, notice.demand.to, []
    for bill in demand.bills:
        named = f"Invoice {bill.invoice_number} of account {bill.account_number}"
        lines.append(f"- {named}, due {bill.due_date}: {in_dollars(bill.past_due)}")
        lines += [
            f"  of which claim {each.number}, denied {each.denied_on}: {in_dollars(each.past_due)}"
            for each in bill.denied_claims
        ]
    if lines[MOST_LINES:]:
        lines[MOST_LINES:] = [
            "- The rest are on the notice, on your carrier's page in the console."
        ]
    if demand.credits:
        lines.append(f"- Less credits and unapplied cash: {in_dollars(demand.credits)}")
    paragraphs = [
        "\n".join(
            filter(None, (to.name, to.attention and f"Attention: {to.attention}", to.address))
        ),
        *demand.paragraphs,
        "\n".join(lines),
        demand.remit_to and f"Send payment to:\n{demand.remit_to}",
        "\n".join(filter(None, (demand.company_name, demand.company_address))),
    ]
    subject = f"{TITLES[demand.kind]}: {in_dollars(demand.past_due)} is past due"
    return (email,), Letter(subject=subject, body="\n\n".join(filter(None, paragraphs)) + "\n")
