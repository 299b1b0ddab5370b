"""The sheets that claims are checked against: bills' lines, circuit records and rates."""

from dataclasses import replace

from tariffdesk.schemas.checks import NewCircuit
from tariffdesk.schemas.sheet_rows import LineRow, RateRow
from tariffdesk.sheets.columns import Column, Kind
from tariffdesk.sheets.kinds.shared import (
    ACCOUNT,
    BILL_DATE,
    CIRCUIT,
    INVOICE,
    RATE_ELEMENT,
    TARIFF,
    USOC,
)

CREDIT_KINDS = r"credits?|discounts?"
_MINUTE, _MONTH, _MILE = r"(access_)?(min(ute)?s?|mous?)", r"mo(nth(s|ly)?)?", r"mi(les?)?"
_PER, _AND = r"(per_|an?_)?", r"_(per_|and_|each_)?"

# fmt: off
_TRAFFIC = Column(
    "traffic", "Traffic", "code",
    "originating, originating_toll_free, terminating or terminating_third_party.",
    also="Traffic Type", loosely="Direction|Traffic Direction|Call Direction|Orig/Term",
    words=(
        ("originating", r"o|orig(inate)?(_non_(8yy|toll_free))?|originating_non_(8yy|toll_free)"),
        ("originating_toll_free", r"(orig(inating)?_)?(8yy|toll_?free)"),
        ("terminating", r"t|term(inate)?"),
        ("terminating_third_party", r"term(inating)?_(3rd|third)_party"),
    ),
)
_INTRASTATE = ("intrastate", r"intra(_state)?|state|intrastate_(inter|intra)_?lata")
_INTERSTATE = ("interstate", r"inter(_state)?|fcc|interstate_(inter|intra)_?lata")
_VOIP = ("voip", r"(toll_)?voip(_pstn)?|pvu")

LINES = Kind("lines", LineRow, (
    ACCOUNT,
    INVOICE,
    replace(BILL_DATE, required=False, help="Needed to add a bill that is not on file."),
    Column(
        "kind", "Kind", "code", "recurring, one_time, usage or other.",
        also="Charge Type|Charge Kind|Type of Charge", loosely="Charge Category|Charge Class",
        words=(
            ("recurring", r"m?rc|monthly(_recurring)?(_charges?)?|recurring_charges?"),
            ("one_time", r"nrc|(non_?recurring|one_?time)(_charges?)?"),
            ("usage", r"mou|usage_charges?"),
            ("other", rf"occ|oc_c|tax(es)?|surcharges?|fees?|adjustments?|{CREDIT_KINDS}"),
        ),
    ),
    Column(
        "description", "Description", "name", "The line's text on the invoice.",
        also="Charge Description|Line Description|Item Description", loosely="USOC Description",
    ),
    replace(
        CIRCUIT, help="The circuit or, for usage, the end office.",
        also=f"{CIRCUIT.also}|Circuit/End Office", vaguely="End Office|End Office CLLI",
    ),
    USOC,
    replace(RATE_ELEMENT, help="As the tariff's rates name it."),
    _TRAFFIC,
    Column(
        "jurisdiction", "Jurisdiction", "code", "intrastate, interstate or voip.", also="Juris|Jur",
        words=(_INTRASTATE, _INTERSTATE, _VOIP),
    ),
    Column(
        "from_date", "From", "date", "The first day billed.",
        also="Date From|Service From|Charge From|Billed From",
        loosely="Start Date|Period From|Period Start|Service Start|Service Start Date",
    ),
    Column(
        "to_date", "To", "date", "The last day billed.",
        also="Date To|Service To|Charge To|Billed To|Through|Thru|Through Date|Thru Date",
        loosely="End Date|Period To|Period End|Service End|Service End Date|Service Thru",
    ),
    Column("quantity", "Quantity", "number", "How many units are billed.", also="Qty"),
    Column(
        "unit", "Unit", "code", "each, mile or minute.", also="Unit of Measure|UOM",
        words=(("each", r"ea|circuits?|ports?|units?"), ("mile", _MILE), ("minute", _MINUTE)),
    ),
    Column(
        "rate", "Rate", "rate", "For one unit, and one month if it recurs.",
        also="Unit Rate|Unit Price|Billed Rate|Rate Billed", loosely="Price",
    ),
    Column(
        "billing_percentage", "Billing Percentage", "percent",
        "Our share of a route that we provide with others, such as 57.",
        also="Billing Percent|Billing Pct|BIP|BP|Meet Point Percentage",
    ),
    Column(
        "amount", "Amount", "money", "What the line charges. A credit is negative.",
        also="Line Amount|Charge Amount|Extended Amount|Line Total",
        loosely="Billed Amount|Amount Billed|Charge|Charges|Net Amount",
        vaguely="Total|Total Amount",
        perhaps=r"amount|charge|\bnet\b|extended", never="rate|price|unit|disput|paid|balance",
        required=True,
    ),
    Column(
        "bill_amount", "Bill Amount", "money", "The whole bill's new charges, as a check.",
        also="Invoice Amount|Invoice Total|Bill Total|Total Current Charges|Total New Charges",
    ),
    Column(
        "partial", "Partial", "code", "yes, if these are only some of the bill's lines.",
        words=(("yes", r"y|true|1|x|partial"), ("no", r"n|false|0")),
    ),
))

CIRCUITS = Kind("circuits", NewCircuit, (
    ACCOUNT,
    replace(CIRCUIT, required=True, help="As on the bills."),
    Column(
        "installed_on", "Installed On", "date", "The first day of service.",
        also="Installed|Install Date|Installed Date|Installation Date|Date Installed",
        loosely="In Service|In Service Date|Start Date|Service Start Date",
    ),
    Column(
        "disconnected_on", "Disconnected On", "date", "The last day that may be billed.",
        also="Disconnected|Disconnect Date|Disconnected Date|Disconnection Date|Date Disconnected",
        loosely="Disco Date|Disc Date|Out of Service Date|Service End Date",
    ),
    Column(
        "miles", "Miles", "number", "Of the whole route, as a whole number.",
        also="Mileage|Route Miles|Airline Miles|Total Miles",
    ),
), one_of=("installed_on", "disconnected_on", "miles"))

RATES = Kind("rates", RateRow, (
    replace(TARIFF, help="The id or name of a tariff on file."),
    replace(RATE_ELEMENT, help="It may be blank where the tariff knows the USOC."),
    replace(USOC, help="Bills' lines with this USOC are checked against the element's rates."),
    Column(
        "rate", "Rate", "rate", "In dollars. A row with none only names a USOC's element.",
        also="Unit Rate|Unit Price|Tariff Rate|New Rate", loosely="Price|Amount",
    ),
    Column(
        "per", "Per", "code",
        "minute, minute_mile, month, month_mile or each. Blank keeps the element's unit.",
        also="Unit|Unit of Measure|UOM|Rate Basis",
        words=(
            ("minute", _PER + _MINUTE),
            ("minute_mile", rf"{_PER}({_MINUTE}{_AND}{_MILE}|{_MILE}{_AND}{_MINUTE})"),
            ("month", rf"{_PER}{_MONTH}|mrc"),
            ("month_mile", rf"{_PER}({_MONTH}{_AND}{_MILE}|{_MILE}{_AND}{_MONTH})"),
            ("each", r"ea|one_?time|nrc|non_?recurring|per_(order|query|occurrence)"),
        ),
    ),
    _TRAFFIC,
    Column(
        "effective_on", "Effective On", "date", "The rate's first day.",
        also="Effective|Effective Date|Effective From|From|From Date", loosely="Start Date",
    ),
    Column(
        "until", "Until", "date", "Its last day, unless a later rate replaces it.",
        also="To|To Date|Through|Effective To",
        loosely="End Date|Expiration Date|Expiry Date|Expires|Expires On",
    ),
    Column(
        "clause", "Clause", "name", "Where the tariff gives it. Blank keeps the element's clause.",
        also="Section|Tariff Section|Tariff Reference",
    ),
    Column("area", "Area", "name", "For a tariff with several rate areas.", also="Rate Area|Zone"),
    Column(
        "jurisdiction", "Jurisdiction", "code", "voip for the PVU share. A blank is intrastate.",
        words=(_INTRASTATE, _VOIP),
    ),
), one_of=("rate_element", "usoc"))
# fmt: on
