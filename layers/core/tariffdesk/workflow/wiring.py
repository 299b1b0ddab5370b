"""Declares every operation: how it is carried out, whether it can change a balance, its page."""

from tariffdesk.store.imports.imports import Import
from tariffdesk.store.jobs import Job
from tariffdesk.workflow.admin import configuring, users
from tariffdesk.workflow.billing import (
    applying,
    controlled,
    credit_runs,
    cutover,
    voiding,
    waiting_payments,
)
from tariffdesk.workflow.checks.renewal import run_renewal
from tariffdesk.workflow.claims import appeals, disputes, waiting
from tariffdesk.workflow.claims.batches.running import run_batch
from tariffdesk.workflow.collecting import notices
from tariffdesk.workflow.imports.running import run_import
from tariffdesk.workflow.ledger import (
    adjustments,
    applied_credits,
    month_end,
    small_balances,
    true_up,
    waiver_batches,
)
from tariffdesk.workflow.ledger.repricing import reprice_bill
from tariffdesk.workflow.operations import Operation
from tariffdesk.workflow.reports import billing_results, close_job, delivery
from tariffdesk.workflow.tariffs import bills, changes, indexes, repricing

BILL = "bills/{bill_id}"


def _is_preparing(job: Job) -> bool:
    return job.status in ("preparing", "counting")


def _only_reads(job: Import) -> bool:
    return job.asked.dry_run or job.asked.preview


_APPROVALS = [
    # A resolution is proposed and approved on its claim, so it needs no function here.
    Operation("resolution", "resolution", "claims/{claim_id}"),
    Operation("refund", "refund", BILL, carry_out=controlled.carry_out),
    Operation("correction", "correction", BILL, carry_out=controlled.carry_out),
    Operation("adjustment", "adjustment", BILL, carry_out=adjustments.post),
    Operation("void_adjustment", "void", BILL, carry_out=adjustments.void),
    Operation("tariff", "tariff change", "tariff-changes/{job_id}", carry_out=changes.carry_out),
    Operation("index", "index change", "index-changes/{job_id}", carry_out=indexes.carry_out),
    Operation("repricing", "repricing", BILL + "/repricing", carry_out=reprice_bill),
    Operation("cutover", "cut-over", "month-end", carry_out=cutover.carry_out),
    Operation(
        "discontinuance",
        "notice of discontinuance",
        "collection-notices/{job_id}",
        changes_balance=False,
        carry_out=notices.carry_out,
    ),
    # Only an admin may open the users' pages, so an approver is led to none.
    Operation("user", "change to a user", "", changes_balance=False, carry_out=users.carry_out),
    Operation(
        "settings",
        "change to the settings",
        "settings",
        changes_balance=False,
        carry_out=configuring.carry_out,
    ),
]

_JOBS = [
    Operation("batch", "batch", "batches/{job_id}", work=run_batch, is_preview=_is_preparing),
    Operation(
        "write_off_batch",
        "write-off batch",
        "write-offs/{job_id}",
        carry_out=small_balances.begin_posting,
        work=small_balances.run,
        is_preview=_is_preparing,
    ),
    Operation(
        "waiver_batch",
        "waiver batch",
        "waivers/{job_id}",
        carry_out=waiver_batches.begin_posting,
        work=waiver_batches.run,
        is_preview=_is_preparing,
    ),
    Operation(
        "repricing_batch",
        "repricing batch",
        "repricings/{job_id}",
        carry_out=repricing.begin_posting,
        work=repricing.run,
        is_preview=_is_preparing,
    ),
    Operation(
        "terms_change", "change of terms", "tariffs", work=bills.run, is_preview=_is_preparing
    ),
    Operation("import", "import", "imports/{job_id}", work=run_import, is_preview=_only_reads),
    Operation("remittance", "remittance", "remittances/{job_id}", work=applying.run_remittance),
    Operation("credit_run", "credit run", "credit-runs/{job_id}", work=credit_runs.work_on_run),
    Operation("dispute", "dispute", "disputes/{job_id}", work=disputes.run_filing),
    Operation("appeal", "appeal", "appeals/{job_id}", work=appeals.run_appeal),
    Operation("verdicts", "renewal of verdicts", "", changes_balance=False, work=run_renewal),
    Operation("going_live", "cut-over", "month-end", work=cutover.go_live),
    Operation("period", "close", "month-end", changes_balance=False, work=close_job.run_close),
    Operation(
        "billing_run",
        "billing run",
        "month-end",
        changes_balance=False,
        work=billing_results.work_on_run,
    ),
    Operation(
        "export", "export", "exports/{job_id}", changes_balance=False, work=delivery.run_export
    ),
]

_FOLLOW_UPS = [
    Operation(name, "follow-up", BILL, follow_up=follow_up)
    for name, follow_up in (
        ("void", voiding.clear_voided),
        ("waiting_claims", waiting.match_waiting),
        ("waiting_payments", waiting_payments.apply_waiting),
        ("credits", applied_credits.check_credits),
        ("true_up", true_up.begin_true_up),
        ("opening", month_end.post_opening),
    )
]

OPERATIONS = {each.name: each for each in (*_APPROVALS, *_JOBS, *_FOLLOW_UPS)}
assert len(OPERATIONS) == len(_APPROVALS + _JOBS + _FOLLOW_UPS), "two operations share a name"
