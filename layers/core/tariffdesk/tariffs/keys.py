"""Every key that a tariff file can hold, so that a misspelled one is named before its effects."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from typing import Any, get_args

from tariffdesk.rules.audits.words import DEDUCTIONS, EXEMPTIONS, Cause, InstallationCause, Traffic
from tariffdesk.rules.errors import Fault

# Stands for keys that the file's author names.
ANY = "*"
Keys = Mapping[str, Any]


def _keys(plain: str | Iterable[str], **tables: Keys) -> Keys:
    return {**dict.fromkeys(plain.split() if isinstance(plain, str) else plain), **tables}


_DATED = "from until clause "
_SPAN = "days working_days business_days months years "
_COUNT = _SPAN + "after before optional "
_RULE = _COUNT + "take closed_day clause "
_COUNTS = _keys(_COUNT)
_RATE = _DATED + "rate per days_in_year "
_INDEXED_RATE = _keys(_RATE + "index plus minus")
_ACCRUAL = _DATED + "compounded part_month at_least_deposit_rate starts "
_CHARGES = {
    "late_penalty": _keys(
        _ACCRUAL + "grace_defers denied_clause one_time_rate flat_fee minimum",
        rates=_INDEXED_RATE,
        grace=_keys(_SPAN + "clause"),
        dispute_grace=_keys(_SPAN + "clause"),
    ),
    "interest_credit": _keys(
        _ACCRUAL + "needs_bill_paid_by_due_date needs_claim_paid needs_documents "
        "prompt_filing_days free_days conditions_clause",
        rates=_INDEXED_RATE,
        documents_within=_keys(_SPAN),
        threshold=_keys(_SPAN),
    ),
}
_STEPS = _keys(
    "from_minutes from_hours over_minutes over_hours each_minutes each_hours free_minutes "
    "free_hours share days part_period most_days_in_24_hours"
)
_AUDITS = _keys(
    "",
    outage=_keys(
        "starts clause",
        schedules=_keys(_DATED + "services", steps=_STEPS),
        surrender=_keys(_DATED, steps=_STEPS),
        excluded=_keys(get_args(Cause)),
        deducted=_keys(DEDUCTIONS),
        merging=_keys("from_minutes from_hours within_minutes within_hours clause"),
        minimum=_keys("amount per clause"),
        cap=_keys("counts_in clause"),
    ),
    missed_installation=_keys(
        _DATED + "services services_not_covered services_clause",
        excluded=_keys(get_args(InstallationCause)),
    ),
    money_back=_keys(_DATED + "within_days"),
    part_month=_keys(_DATED + "minimum_months minimum_clause"),
    usage=_keys(
        _DATED + "rounding rounding_clause default_piu",
        voip=_keys("from originating_from clause"),
        resold=_keys("element clause"),
    ),
    mileage=_keys("clause"),
    usocs=_keys([ANY]),
    transport=_keys(_DATED + "intermediate_clause"),
    early_termination=_keys(
        _DATED + "services discount_rate notice_days notice_clause",
        plans=_keys("months yearly_shares"),
        exemptions=_keys(EXEMPTIONS),
    ),
    deposit_interest=_keys(_DATED + "index plus minus days_in_year reset_month"),
    special_construction=_keys(_DATED + "cap_clause"),
    rates=_keys(_DATED + "undated area per voip", prices={ANY: _keys(get_args(Traffic))}),
)
KEYS = _keys(
    "format id name time_zone terms_from private",
    calendar=_keys("observed", holidays=_keys("name month day weekday nth first_year")),
    due=_keys(_DATED + _RULE, counts=_COUNTS),
    window=_keys(_DATED + _SPAN + "after before closed_day starts_after_days applies_to"),
    deadlines=_keys(_DATED + _RULE + "step when share if_missed", counts=_COUNTS),
    denied_due=_keys(
        _DATED + _RULE + "penalty needs_escrow",
        counts=_COUNTS,
        claimed_by=_keys(_RULE, counts=_COUNTS),
        documented_by=_keys(_RULE, counts=_COUNTS),
    ),
    required=_keys(_DATED + "fields any_of own"),
    returned_payment=_keys(_DATED + "fee"),
    discontinuance=_keys(_DATED + "days hours delivery"),
    lawful_cap=_keys(_RATE),
    deposit_rate=_INDEXED_RATE,
    indexes={ANY: _keys("description", values=_keys("from rate per"))},
    commission_notice=_keys("text clause"),
    services={ANY: _keys("also_called", **_CHARGES)},
    readings={ANY: _keys("bears_on clause sets chosen choices")},
    audits=_AUDITS,
    **_CHARGES,
)


def nearest(word: str, known: Iterable[str]) -> str:
    return get_close_matches(word[:64].lower(), list(known), n=1, cutoff=0)[0]


def unknown_keys(values: Mapping[str, Any], known: Keys = KEYS, path: str = "") -> Iterator[Fault]:
    for key, value in values.items():
        if key not in known and ANY not in known:
            hint = f"did you mean {nearest(key, known)}?"
            if path and key in KEYS:
                hint += " A key of the whole file goes above the first section"
            yield Fault(f"{path}{key[:64]}", f"is not a known key ({hint})")
        elif inner := known.get(key, known.get(ANY)):
            rows = enumerate(value) if isinstance(value, list) else [(None, value)]
            for number, row in rows:
                if isinstance(row, dict):
                    index = "" if number is None else f"[{number}]"
                    yield from unknown_keys(row, inner, f"{path}{key}{index}.")
