"""The words by which accounting systems and banks say what a row is."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Literal

from tariffdesk.rules.facts import service_key
from tariffdesk.sheets.grid import Cell, is_blank, shown
from tariffdesk.sheets.kinds import LATE_CHARGES
from tariffdesk.sheets.table import Table
from tariffdesk.sheets.values.placeholders import is_placeholder

# `own` is an ordinary row, and `other` another kind of record. A `credit` is negative however it is
# written, while `plus` and `minus` only say which sign the amount should show. A `void` row never
# counted, but one that is `undone` may have. A `closed` claim, circuit or rate has ended.
# A `late` claim may be against late charges.
Meaning = Literal[
    "own",
    "other",
    "credit",
    "plus",
    "minus",
    "void",
    "undone",
    "closed",
    "late",
    "foreign",
    "unclear",
]
Meanings = dict[str, Meaning]

OTHER_CURRENCY = r"\b(cad|eur|gbp|mxn|aud|nzd|chf|jpy|cny|inr|euros?|pesos|canadian)\b|[€£¥]"
_DOLLARS = r"usd|us ?\$|\$|840|(u\.?s\.? |united states )?dollars?|us|usd\b.*|\$ ?usd"
_CURRENCY_HEADING = r"^(?!.*(amount|amt|rate|total)).*\b(currency|ccy)\b|^curr?\.?( code| cd)?$"

_DEBIT, _CREDIT = r"d|dr\.?|db|dbt|dbit|debits?", r"c|cr\.?|crdt|credits?"
_PLUS = r"\+1?|1|pos(itive)?|plus|in(flow|bound|coming)?|over(billed|charge)?"
_MINUS = r"[-\u2212]1?|neg(ative)?|minus|out(flow|bound|going)?|under(billed|charge)?"
_SIDE_HEADING = (
    rf"\b({_DEBIT})\W*(or )?({_CREDIT})\b|\b({_CREDIT})\W*(or )?({_DEBIT})\b"
    r"|\b(sign|side|direction)\b(?!.?(off|by|date))|\+ ?/ ?-|cdt ?dbt"
    r"|^(in ?/ ?out|over ?/ ?under|(cash )?flow|multiplier)$"
)

_VOID = r"void(ed)?|cancell?ed|deleted|draft"
_UNDONE = (
    r"return(ed)?|rtn|revers(ed|al)|bounced?|nsf|insufficient funds|dishonou?red|charge ?back"
    r"|charged back|stop(ped)?( pay(ment)?)?|rejected|declined|failed|refunded|recalled"
)
_MENTIONS_UNDOING = r"(item|was|been|later) (voided|returned|reversed|bounced|cancell?ed)|nsf"
# These head a status only if one of their words is a status, since "State" may be Missouri.
_STATUS_LIKE = r"(\w+ )?(state|outcome|result|stage|resolution|decision)"
_CODE_HEADING = (
    r"(doc(ument)?|trans?(action)?|txn|trx|rec(ord)?|entry|bai2?|posting)\.? (type|code|key|ind)"
    r"|type( code)?|flag|ind(icator)?|action|s/h"
)
_TYPE_HEADING = r"type|class|kind|doc|trans|txn|trx"
_TYPES = {
    "bills": r"(sales |customer )?invoice|inv|bill|debit (memo|note)",
    "credit": r"credit( ?(memo(randum)?|note|adjustment|invoice|bill))?|cr\.? ?memo|cm|cn|cr",
    "payments": r"(customer |bill )?payment( received)?|pmt|pymt|(cash )?receipt|deposit|check"
    r"|ach|wire|eft|lockbox|(ach|wire|lockbox|eft) (credit|in|deposit)|(credit|debit) card",
    "neither": r"estimate|quote|pro.?forma|(late( payment)?|finance) (charge|fee)|lpc"
    r"|(opening|beginning|previous) balance|balance forward",
    "unclear": r".*\b(adjustment|adj|refund|journal|write.?off|debit|dr|withdrawal|outgoing|out"
    r"|fee|disbursement|deduction|discount|correction|memo|test)\b.*",
}
_USUAL_STATUS = (
    r"(fully |partially |partly |un|not )?(paid|applied|matched|reconciled|billed|disputed)"
    r"( in (full|part))?|open|new|ok|active|valid|good|normal|current|posted|booked|cleared"
    r"|settled|deposited|received|processed|approved|accepted|confirmed|completed?|success(ful)?"
    r"|succeeded|final|issued|sent|mailed|printed|closed|partial|outstanding|overdue|(past )?due"
    r"|late|in dispute|short.?(paid|pay)|original"
)
_LIVE_STATUS = r"pending|submitted|filed|escalated|appealed|withheld|(in|under) (review|progress)"
_IN_FORCE = (
    r"a|active|live|in.?(service|effect|force)|installed|working|current|effective|approved|filed"
    r"|y|yes|true|1"
)
_CLOSED_CLAIM = r"closed|settled|completed?|approved|accepted"
_HELD = r"^(is )?(duplicate|superseded|pending|on hold|test)\??$"
# By kind, the headings of a column in which any mark means that the row did not simply happen.
_FLAG_HEADINGS = {
    "payments": rf"{_VOID}|{_UNDONE}|returns|refund|debits?|withdrawals?|{_HELD}",
    "bills": rf"{_VOID}|{_HELD}|revers(ed|al)|written off|is credit"
    r"|^credit( memo| note| flag)?\??$",
    "claims": r"void(ed)?|withdrawn|^(cancell?ed|deleted)\??$",
}
_NO = r"n|no|false|f|[$ ]*0*[.,]?0*|not .*"
_GOOD_HEADING = r"(is )?(cleared|posted|valid|active|settled|successful)\??"


def meanings_in(table: Table, heading: str, cells: Sequence[Cell]) -> dict[Cell, Meaning]:
    """Return what each of a column's cells says of its row, or nothing for an ordinary column."""
    kind = _read_as(table)
    if kind in ("accounts", "resolutions"):
        return {}
    texts = {cell: _plain(cell) for cell in set(cells) if not is_blank(cell)}
    counts = Counter(texts[cell] for cell in cells if cell in texts)
    label = _plain(re.sub(r"(?<=[a-z])(?=[A-Z])|_", " ", heading))
    if kind in ("circuits", "rates"):
        found = _currencies(label, counts) or _standings(label, counts)
        return {cell: found[text] for cell, text in texts.items() if text in found}
    found = (
        _currencies(label, counts)
        or _sides(kind, label, counts)
        or _flags(kind, label, counts)
        or _statuses(kind, label, counts)
        or _types(table, label, counts)
        or _codes(kind, label, counts, has_blanks=counts.total() < len(cells))
    )
    return {cell: found[text] for cell, text in texts.items() if text in found}


def _read_as(table: Table) -> str:
    """Return the kind whose words apply. A line has the sign and the status of a bill."""
    return "bills" if table.kind.name == "lines" else table.kind.name


def _plain(cell: Cell) -> str:
    return " ".join(shown(cell)[:60].casefold().split())


def _is(pattern: str, text: str) -> bool:
    return bool(re.fullmatch(pattern, text))


def _has(pattern: str, text: str) -> bool:
    return bool(re.search(rf"(?<!\w)({pattern})(?!\w)", text))


def _currencies(label: str, texts: Counter[str]) -> Meanings:
    given = [text for text in texts if not is_placeholder(text)]
    if re.search(_CURRENCY_HEADING, label) or all(_is(f"usd|{OTHER_CURRENCY}", t) for t in given):
        return {text: "own" if _is(_DOLLARS, text) else "foreign" for text in given}
    return {}


def _sides(kind: str, label: str, texts: Counter[str]) -> Meanings:
    """Read debits and credits as our receivables show them: a bill is a debit, cash a credit."""
    named = bool(re.search(_SIDE_HEADING, label))
    if not named and not all(_is(rf"{_DEBIT}|{_CREDIT}|\+|-", text) for text in texts):
        return {}
    debits = sum(count for text, count in texts.items() if _is(_DEBIT, text))
    credits_ = sum(count for text, count in texts.items() if _is(_CREDIT, text))
    if not (named or "+" in texts or (debits and credits_) or any(len(t) > 1 for t in texts)):
        return {}
    sides: dict[str, Meaning]
    if kind == "bills":
        sides = {f"{_DEBIT}|{_PLUS}": "plus", f"{_CREDIT}|{_MINUS}": "credit"}
    elif kind == "claims":
        # A carrier may call its claims debits or credits, but not both.
        either: Meaning = "unclear" if debits and credits_ else "own"
        sides = {f"{_DEBIT}|{_CREDIT}": either, _PLUS: "own", _MINUS: "minus"}
    elif debits > credits_:
        # In a cash book, unlike a bank's statement, it is the debits that came in.
        sides = {}
    else:
        sides = {f"{_CREDIT}|{_PLUS}": "plus", f"{_DEBIT}|{_MINUS}": "minus"}
    return {
        text: next((meaning for words, meaning in sides.items() if _is(words, text)), "unclear")
        for text in texts
        if text != "-" or named or "+" in texts
    }


def _flags(kind: str, label: str, texts: Counter[str]) -> Meanings:
    """Read a column such as "Voided?" or "Return Date", where a blank or a no is the usual case."""
    if _is(_GOOD_HEADING, label):
        return {text: "unclear" for text in texts if _is(_NO, text)}
    if not _has(_FLAG_HEADINGS[kind], label) or _has("address|to|status|bank draft", label):
        return {}
    marked: Meaning = "undone" if kind == "payments" else "unclear"
    return {text: "own" if _is(_NO, text) or is_placeholder(text) else marked for text in texts}


def _statuses(kind: str, label: str, texts: Counter[str]) -> Meanings:
    """Under a heading of statuses, a word that is not known to be harmless is asked about."""
    known = f"{_USUAL_STATUS}|{_LIVE_STATUS}|denied|credited|granted"
    named = _has("status|stat|sts|disposition", label) or (
        _is(_STATUS_LIKE, label) and any(len(text) > 2 and _is(known, text) for text in texts)
    )
    if not named or _has("account|circuit|service|requested|desired", label):
        return {}

    def meaning(text: str) -> Meaning:
        live = kind != "payments" and _is(_LIVE_STATUS, text)
        if kind == "claims":
            usual = live or (_is(_USUAL_STATUS, text) and not _is(_CLOSED_CLAIM, text))
            return "own" if usual else "closed"
        return "own" if live or _is(_USUAL_STATUS, text) else _ended(text, _has) or "unclear"

    return {text: meaning(text) for text in texts if not is_placeholder(text)}


def _standings(label: str, texts: Counter[str]) -> Meanings:
    """Ask about a circuit or a rate that is not in force, unless its row has the last day."""
    if _has("status|stat|sts|active|in service", label):
        usual = _IN_FORCE
    elif _is(r"(is )?(inactive|cancell?ed|void(ed)?|deleted|obsolete|expired)\??", label):
        usual = _NO
    else:
        return {}
    return {t: "own" if _is(usual, t) or is_placeholder(t) else "closed" for t in texts}


def _ended(text: str, finds: Callable[[str, str], bool]) -> Meaning | None:
    if _is(_VOID, text):
        return "void"
    return "undone" if finds(f"{_VOID}|{_UNDONE}", text) else None


def _codes(kind: str, label: str, texts: Counter[str], *, has_blanks: bool) -> Meanings:
    """Ask about codes that set some rows apart from others, in words that we do not know."""
    if kind == "claims" or not _is(_CODE_HEADING, label) or len(texts) + has_blanks < 2:
        return {}
    if any(len(text) > 3 for text in texts) and not _is("action|flag", label):
        return {}
    return {text: "unclear" for text in texts if not (_is(_NO, text) or is_placeholder(text))}


def _starts(pattern: str, text: str) -> bool:
    return _has(_MENTIONS_UNDOING, text) or bool(
        re.match(rf"\W*((ach|check|chk|payment|deposit|item) )?({pattern})\b", text)
    )


def _types(table: Table, label: str, texts: Counter[str]) -> Meanings:
    """Read an export that lists invoices, credits and payments together, or a memo of a return."""
    kind, is_type = _read_as(table), bool(re.search(_TYPE_HEADING, label))
    if kind == "claims":
        late = (text for text in texts if is_type and _is(LATE_CHARGES, service_key(text)))
        found: Meanings = {} if "against" in table.fields else dict.fromkeys(late, "late")
        return found | {text: "unclear" for text in texts if _is(f"{_VOID}|withdrawn", text)}
    ended = {text: end for text in texts if (end := _ended(text, _has if is_type else _starts))}
    if not is_type and len(texts) > len(ended) + 20:
        return ended
    types = {
        text: next((name for name, words in _TYPES.items() if _is(words, text)), None)
        for text in texts.keys() - ended
    }
    found_types = set(types.values())
    if not is_type and (None in found_types or found_types == {"unclear"}):
        exact = (text for text, name in types.items() if name == "neither" or text == "refund")
        return ended | dict.fromkeys(exact, "unclear")
    if found_types <= {kind, None}:
        return ended | dict.fromkeys(types if kind in found_types else (), "own")
    meanings: dict[str | None, Meaning] = {kind: "own", None: "unclear", "unclear": "unclear"}
    if kind == "bills":
        meanings["credit"] = "credit"
    elif kind not in found_types and _has(
        "check|chk|payment|trace", _plain(table.heading("reference"))
    ):
        # In a remittance advice, the type is that of the document which the line pays or takes.
        meanings |= {"bills": "own", "neither": "unclear", "credit": "minus"}
    elif "bills" not in found_types:
        meanings["credit"] = "minus"
    return ended | {text: meanings.get(name, "other") for text, name in types.items()}
