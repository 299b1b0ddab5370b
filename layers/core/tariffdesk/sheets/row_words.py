"""Works out what a column of types, sides, statuses or currencies says of each row."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from typing import Literal

from tariffdesk.rules.facts import service_key
from tariffdesk.sheets import trade_words as words
from tariffdesk.sheets.grid import Cell, is_blank, shown
from tariffdesk.sheets.kinds import LATE_CHARGES
from tariffdesk.sheets.table import Table
from tariffdesk.sheets.values.placeholders import is_placeholder

# `own` is an ordinary row, and `other` another kind of record. A `credit` is negative however it is
# written, while `plus` and `minus` only say which sign the amount should show. A `void` row never
# counted, but one that is `undone` may have. A `closed` claim, circuit or rate has ended.
# A `late` claim may be against late charges, and a `federal` line or rate is not intrastate.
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
    "federal",
    "foreign",
    "unclear",
]
Meanings = dict[str, Meaning]


def meanings_in(table: Table, heading: str, cells: Sequence[Cell]) -> dict[Cell, Meaning]:
    """Return what each of a column's cells says of its row, or nothing for an ordinary column."""
    kind = _read_as(table)
    if kind in ("accounts", "resolutions"):
        return {}
    texts = {cell: _plain(cell) for cell in set(cells) if not is_blank(cell)}
    counts = Counter(texts[cell] for cell in cells if cell in texts)
    label = _plain(re.sub(words.WORD_BREAK, " ", heading))
    # After another word, "Cd" is short for code, and not for credit or debit.
    label = re.sub(r"(?<=\w )cd$", "code", label)
    if kind in ("circuits", "rates"):
        found = _currencies(label, counts) or _standings(label, counts) or _federal(table, counts)
        return {cell: found[text] for cell, text in texts.items() if text in found}
    found = (
        _currencies(label, counts)
        or _sides(kind, label, counts)
        or _federal(table, counts)
        or _flags(table, label, counts)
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
    if re.search(words.CURRENCY_HEADING, label) or all(
        _is(f"usd|{words.OTHER_CURRENCY}", t) for t in given
    ):
        return {text: "own" if _is(words.DOLLARS, text) else "foreign" for text in given}
    return {}


def _sides(kind: str, label: str, texts: Counter[str]) -> Meanings:
    """Read debits and credits as our receivables show them: a bill is a debit, cash a credit."""
    named = bool(re.search(words.SIDE_HEADING, label))
    if not named and not all(_is(rf"{words.DEBIT}|{words.CREDIT}|\+|-", text) for text in texts):
        return {}
    debits = sum(count for text, count in texts.items() if _is(words.DEBIT, text))
    credits_ = sum(count for text, count in texts.items() if _is(words.CREDIT, text))
    if not (named or "+" in texts or (debits and credits_) or any(len(t) > 1 for t in texts)):
        return {}
    sides: dict[str, Meaning]
    if kind == "bills":
        sides = {
            f"{words.DEBIT}|{words.PLUS}|charges?": "plus",
            f"{words.CREDIT}|{words.MINUS}": "credit",
        }
    elif kind == "claims":
        # A carrier may call its claims debits or credits, but not both.
        either: Meaning = "unclear" if debits and credits_ else "own"
        sides = {f"{words.DEBIT}|{words.CREDIT}": either, words.PLUS: "own", words.MINUS: "minus"}
    elif debits > credits_:
        # In a cash book, unlike a bank's statement, it is the debits that came in.
        sides = {}
    else:
        sides = {f"{words.CREDIT}|{words.PLUS}": "plus", f"{words.DEBIT}|{words.MINUS}": "minus"}
    return {
        text: next((meaning for each, meaning in sides.items() if _is(each, text)), "unclear")
        for text in texts
        if text != "-" or named or "+" in texts
    }


def _federal(table: Table, texts: Counter[str]) -> Meanings:
    """A line or a rate that gives no jurisdiction is taken for intrastate."""
    if "jurisdiction" not in table.kind.by_field or "jurisdiction" in table.fields:
        return {}
    return {text: "federal" for text in texts if _is("inter.?state|inter|fcc|voip", text)}


def _flags(table: Table, label: str, texts: Counter[str]) -> Meanings:
    """Read a column such as "Voided?" or "Return Date", where a blank or a no is the usual case."""
    kind = _read_as(table)
    if _is(words.GOOD_HEADING, label) or (
        kind == "payments" and _is("is credit|credit flag", label)
    ):
        return {text: "unclear" for text in texts if _is(words.NO, text)}
    named = any(_has(words.FLAG_HEADINGS[each], label) for each in {kind, table.kind.name})
    if not named or _has("address|to|status|bank draft", label):
        return {}
    marked: Meaning = "undone" if kind == "payments" else "unclear"
    return {
        text: "own" if _is(words.NO, text) or is_placeholder(text) else marked for text in texts
    }


def _statuses(kind: str, label: str, texts: Counter[str]) -> Meanings:
    """Under a heading of statuses, a word that is not known to be harmless is asked about."""
    known = f"{words.USUAL_STATUS}|{words.LIVE_STATUS}|denied|credited|granted"
    named = _has("status|stat|sts|disposition", label) or (
        _is(words.STATUS_LIKE, label) and any(len(text) > 2 and _is(known, text) for text in texts)
    )
    if not named or _has("account|circuit|service|requested|desired", label):
        return {}

    def meaning(text: str) -> Meaning:
        live = kind != "payments" and _is(words.LIVE_STATUS, text)
        if kind == "claims":
            usual = live or (_is(words.USUAL_STATUS, text) and not _is(words.CLOSED_CLAIM, text))
            return "own" if usual else "closed"
        return "own" if live or _is(words.USUAL_STATUS, text) else _ended(text, _has) or "unclear"

    return {text: meaning(text) for text in texts if not is_placeholder(text)}


def _standings(label: str, texts: Counter[str]) -> Meanings:
    """Ask about a circuit or a rate that is not in force, unless its row has the last day."""
    if _has("status|stat|sts|active|in service", label):
        usual = words.IN_FORCE
    elif _is(r"(is )?(inactive|cancell?ed|void(ed)?|deleted|obsolete|expired)\??", label):
        usual = words.NO
    else:
        return {}
    found: Meanings = {t: "own" if _is(usual, t) or is_placeholder(t) else "closed" for t in texts}
    # The date on an order that was never carried out is no circuit's last day.
    lapsed = (
        t for t in texts if _has("order", label) and _has(f"{words.VOID}|pending|rejected", t)
    )
    return found | dict.fromkeys(lapsed, "unclear")


def _ended(text: str, finds: Callable[[str, str], bool]) -> Meaning | None:
    if _is(words.VOID, text):
        return "void"
    return "undone" if finds(f"{words.VOID}|{words.UNDONE}", text) else None


def _codes(kind: str, label: str, texts: Counter[str], *, has_blanks: bool) -> Meanings:
    """Ask about codes that set some rows apart from others, in words that we do not know."""
    if kind == "claims" or not _is(words.CODE_HEADING, label) or len(texts) + has_blanks < 2:
        return {}
    if any(len(text) > 3 for text in texts) and not _is("action|flag", label):
        return {}
    return {text: "unclear" for text in texts if not (_is(words.NO, text) or is_placeholder(text))}


def _starts(pattern: str, text: str) -> bool:
    return _has(words.MENTIONS_UNDOING, text) or bool(
        re.match(rf"\W*((ach|check|chk|ck|payment|deposit|item)[ .])?({pattern})\b", text)
    )


def _leaves(kind: str, label: str, text: str) -> bool:
    """Say whether a description is that of money which went out, or of a credit to the carrier."""
    if kind == "payments":
        return _is(words.OUTGOING, text) or (_has("reason", label) and _is(r"r\d\d\b.*", text))
    return _is(r"credit (memo|note)\b.+", text)


def _type_of(kind: str, text: str) -> str | None:
    spaced = text.replace("_", " ")
    found = next((name for name, each in words.TYPES.items() if _is(each, spaced)), None)
    return found or ("unclear" if kind == "bills" and "cred" in text else None)


def _is_advice(table: Table) -> bool:
    """Say whether the headings are those of payments, and not of any kind of document."""
    day = table.heading("received_on") if "received_on" in table.places else ""
    named = _plain(f"{table.heading('reference')} {day}".replace("_", " "))
    return _has("check|chk|payment|trace|received|deposit|paid", named)


def _types(table: Table, label: str, texts: Counter[str]) -> Meanings:
    """Read an export that lists invoices, credits and payments together, or a memo of a return."""
    kind, is_type = _read_as(table), bool(re.search(words.TYPE_HEADING, label))
    if kind == "claims":
        late = (text for text in texts if is_type and _is(LATE_CHARGES, service_key(text)))
        found: Meanings = {} if "against" in table.fields else dict.fromkeys(late, "late")
        return found | {text: "unclear" for text in texts if _is(f"{words.VOID}|withdrawn", text)}
    ended = {text: end for text in texts if (end := _ended(text, _has if is_type else _starts))}
    ended |= {text: "minus" for text in texts.keys() - ended if _leaves(kind, label, text)}
    if not is_type and len(texts) > len(ended) + 20:
        return ended
    types = {text: _type_of(kind, text) for text in texts.keys() - ended}
    found_types = set(types.values())
    if not is_type and (None in found_types or found_types == {"unclear"}):
        exact = (text for text, name in types.items() if name == "neither" or text == "refund")
        ended |= {text: "minus" for text in types if _is("credit (memo|note)", text)}
        return ended | dict.fromkeys(exact, "unclear")
    if found_types <= {kind, None}:
        # Beside the types that we know, a short code such as REV may be anything.
        for text, name in types.items() if kind in found_types else ():
            usual = name or len(text) > 3 or is_placeholder(text) or _is(words.WAYS_TO_PAY, text)
            ended[text] = "own" if usual else "unclear"
        return ended
    meanings: dict[str | None, Meaning] = {kind: "own", None: "unclear", "unclear": "unclear"}
    if kind == "bills":
        meanings["credit"] = "credit"
    elif kind not in found_types and _is_advice(table):
        # In a remittance advice, the type is that of the document which the line pays or takes.
        meanings |= {"bills": "own", "neither": "unclear", "credit": "minus"}
    elif "bills" not in found_types:
        meanings["credit"] = "minus"
    return ended | {text: meanings.get(name, "other") for text, name in types.items()}
