"""The words by which accounting systems and banks say what a row is, as patterns."""

OTHER_CURRENCY = r"\b(cad|eur|gbp|mxn|aud|nzd|chf|jpy|cny|inr|euros?|pesos|canadian)\b|[€£¥]"
DOLLARS = r"usd|us ?\$|\$|840|(u\.?s\.? |united states )?dollars?|us|usd\b.*|\$ ?usd"
CURRENCY_HEADING = r"^(?!.*(amount|amt|rate|total)).*\b(currency|ccy)\b|^curr?\.?( code| cd)?$"

DEBIT, CREDIT = r"d|dr\.?|db|dbt|dbit|debits?", r"c|cr\.?|crdt|credits?"
PLUS = r"\+1?|1|pos(itive)?|plus|in(flow|bound|coming)?|over(billed|charge)?"
MINUS = r"[-\u2212]1?|neg(ative)?|minus|out(flow|bound|going)?|under(billed|charge)?"
SIDE_HEADING = (
    rf"\b({DEBIT})\W*(or )?({CREDIT})\b|\b({CREDIT})\W*(or )?({DEBIT})\b"
    r"|\b(sign|side|direction)\b(?!.?(off|by|date))|\+ ?/ ?-|cdt ?dbt"
    r"|\bin ?/ ?out$|^(over ?/ ?under|(cash )?flow|multiplier|charge ?(/|or) ?credit)$"
)

VOID = r"void(ed)?|cancell?ed|deleted|draft"
UNDONE = (
    r"return(ed)?|rtn|revers(ed|al)|rvsl|bounced?|nsf|insufficient funds|dishonou?red|charge ?back"
    r"|charged back|stop(ped)?( pay(ment)?)?|rejected|declined|failed|refunded|recalled"
)
MENTIONS_UNDOING = (
    r"(item|was|been|later) (voided|returned|rtn|reversed|bounced|cancell?ed)|nsf|do not post"
)
# A bank's description of money that left the account begins so.
OUTGOING = r"(ach debit|wire out|outgoing (wire|ach|transfer)|withdrawal)\b.*"
# These head a status only if one of their words is a status, since "State" may be Missouri.
STATUS_LIKE = r"(\w+ )?(state|outcome|result|stage|resolution|decision)"
CODE_HEADING = (
    r"(doc(ument)?|trans?(action)?|txn|trx|rec(ord)?|entry|bai2?|posting)\.? (type|code|key|ind)"
    r"|type( code)?|flag|ind(icator)?|action|s/h|shkzg"
)
TYPE_HEADING = r"type|class|kind|doc|trans|txn|trx"
TYPES = {
    "bills": r"(sales |customer )?invoice|inv|bill|debit (memo|note)",
    "credit": r"credit( ?(memo(randum)?|note|adjustment|invoice|bill))?|cr\.? ?memo|cm|cn|cr",
    "payments": r"(customer |bill )?payment( received)?|pmt|pymt|(cash )?receipt|deposit|check"
    r"|ach|wire|eft|lockbox|(ach|wire|lockbox|eft) (credit|in|deposit)|(credit|debit) card",
    "neither": r"estimate|quote|pro.?forma|(late( payment)?|finance) (charge|fee)|lpc"
    r"|(opening|beginning|previous) balance|balance forward",
    "unclear": r".*\b(adjustment|adj|refund|journal|write.?off|debit|dr|withdrawal|outgoing|out"
    r"|fee|disbursement|deduction|discount|correction|memo|test|duplicate|bad debt"
    r"|credit applied|applied credit|header|trailer|summary)\b.*|rev|ret",
}
# Short codes for ways to pay. Among other kinds of record they may mean something else.
WAYS_TO_PAY = r"chk|ck|cc|dep|lbx|pay|rtp|wt|ccd|ctx|ppd"
USUAL_STATUS = (
    r"(fully |partially |partly |un|not )?(paid|applied|matched|reconciled|billed|disputed)"
    r"( in (full|part))?|open|new|ok|active|valid|good|normal|current|posted|booked|cleared"
    r"|settled|deposited|received|processed|approved|accepted|confirmed|completed?|success(ful)?"
    r"|succeeded|final|issued|sent|mailed|printed|closed|partial|outstanding|overdue|(past )?due"
    r"|late|in dispute|short.?(paid|pay)|original"
)
LIVE_STATUS = r"pending|submitted|filed|escalated|appealed|withheld|(in|under) (review|progress)"
IN_FORCE = (
    r"a|active|live|in.?(service|effect|force)|installed|working|current|effective|approved|filed"
    r"|y|yes|true|1"
)
CLOSED_CLAIM = r"closed|settled|completed?|approved|accepted"
HELD = r"^(is )?(duplicate|superseded|pending|on hold|test)\??$"
# By kind, the headings of a column in which any mark means that the row did not simply happen.
FLAG_HEADINGS = {
    "payments": rf"{VOID}|{UNDONE}|returns|refund|debits?|withdrawals?|{HELD}"
    r"|^(rev|neg|negative)( flag| ind)?\??$",
    "bills": rf"{VOID}|{HELD}|revers(ed|al)|written off|is credit|replaced by|pro.?forma"
    r"|^(credit|cm)( memo| note)?( flag| ind| indicator)?\??$",
    "lines": r"^(credits|credit (amount|amt)|waived|info(rmation)? only)\??$",
    "claims": r"void(ed)?|withdrawn|^(cancell?ed|deleted)\??$",
}
NO = r"n|no|false|f|[$ ]*0*[.,]?0*|not .*"
GOOD_HEADING = r"(is )?(cleared|posted|valid|active|settled|success(ful)?|honou?red|billable)\??"
WORD_BREAK = r"(?<=[a-z])(?=[A-Z])|_|(?<=[A-Z]{3})(?=(FLAG|STATUS)$)"
