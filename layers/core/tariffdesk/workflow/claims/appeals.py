"""One appeal of a whole dispute, however many bills it covers."""

from functools import partial
from itertools import compress

from tariffdesk.schemas.disputes import AppealView, DisputeAppeal
from tariffdesk.store.claims.disputes import Appeal
from tariffdesk.store.records import new_id
from tariffdesk.workflow import jobs
from tariffdesk.workflow.claims.related_claims import get_dispute
from tariffdesk.workflow.claims.states import must_allow
from tariffdesk.workflow.context import Context, use_case
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.history import Cause, record
from tariffdesk.workflow.ledger.bill_ledger import claim_ledger
from tariffdesk.workflow.ledger.claim_saving import save_claim
from tariffdesk.workflow.lookup import account_for, claim_for
from tariffdesk.workflow.roles import ANYONE

# These are for the appeal's own record and step, and for an idempotency key.
SPARE_ACTIONS = 8
NOTHING_TO_APPEAL = (
    "Nothing in this dispute can be appealed now. An appeal covers the resolved claims that were "
    "denied in whole or in part, outside a final settlement."
)


@use_case(ANYONE)
def escalate_dispute(context: Context, asked: DisputeAppeal) -> AppealView:
    """Appeal every claim of a dispute that was denied in whole or in part, and is not final.

    Finance does so for an appeal that came by letter. What was posted stands meanwhile.
    """
    account, dispute = account_for(context, asked.account_number), get_dispute(context, asked)
    if not (claim_ids := tuple(each.id for each in dispute.claims if each.appealable)):
        raise ConflictError(NOTHING_TO_APPEAL)
    appeal = Appeal(
        id=new_id("apl"),
        status="appealing",
        asked=asked.model_copy(update=dispute.model_dump(include={"account_number", "reference"})),
        account_carrier=account.carrier,
        appealed_on=context.today(context.tariffs[account.tariff]),
        claim_ids=claim_ids,
        **jobs.asked_now(context),
    )
    return _view(jobs.start(context, _appeal_some(context, appeal)))


@use_case(ANYONE)
def get_appeal(context: Context, appeal_id: str) -> AppealView:
    """Read how far the appeal of a dispute has come."""
    return _view(jobs.job_for(context, Appeal, appeal_id))


def run_appeal(appeal_id: str, has_time: jobs.HasTime) -> None:
    jobs.resume(Appeal, _appeal_some, appeal_id, has_time)


def _appeal_some(context: Context, appeal: Appeal) -> Appeal:
    """Appeal as many claims as the transaction holds."""
    left, one = appeal.claim_ids[len(appeal.outcomes) :], partial(_appeal_claim, context, appeal)
    outcomes = jobs.walk(context, left, one, lambda *_: False, SPARE_ACTIONS)
    appeal = appeal.but(outcomes=(*appeal.outcomes, *outcomes))
    if len(outcomes) < len(left):
        return appeal
    details = {
        "appeal_id": appeal.id,
        "reference": appeal.asked.reference,
        "count": sum(appeal.outcomes),
    }
    record(context, "dispute.escalated", appeal, appeal.asked.reason, details=details)
    return appeal.but(status="done")


def _appeal_claim(context: Context, appeal: Appeal, claim_id: str) -> bool:
    old = claim_for(context, claim_id)
    must_allow("escalate", old)
    new = old.but(status="escalated", appealed_on=appeal.appealed_on, reopened=False)
    cause = Cause("claim.escalated", appeal.asked.reason, {"appeal_id": appeal.id})
    save_claim(context, old, new, claim_ledger(context, old), cause)
    return True


def _view(appeal: Appeal) -> AppealView:
    return AppealView.of(
        appeal,
        reference=appeal.asked.reference,
        count=len(appeal.claim_ids),
        appealed=tuple(compress(appeal.claim_ids, appeal.outcomes)),
        skipped=tuple(compress(appeal.claim_ids, (not each for each in appeal.outcomes))),
    )
