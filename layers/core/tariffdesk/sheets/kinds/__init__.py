"""The kinds of spreadsheet, and the headings by which the trade knows their columns."""

from dataclasses import replace

from tariffdesk.schemas.batches import ResolutionRow
from tariffdesk.schemas.bills import NewAccount, NewBill
from tariffdesk.schemas.claims import Notice
from tariffdesk.schemas.sheet_rows import PaymentRow
from tariffdesk.sheets.columns import DETAILS, Column, Kind
from tariffdesk.sheets.kinds.billing_records import CIRCUITS, LINES, RATES
from tariffdesk.sheets.kinds.shared import (
    ACCOUNT,
    BILL_DATE,
    CIRCUIT,
    INVOICE,
    RATE_ELEMENT,
    TARIFF,
    USOC,
)

PERIOD_FIELDS = ("bill_period", "from_bill_date", "to_bill_date")

LATE_CHARGES = r"(late|finance)_(pay(ment)?_)?(charges?|fees?|penalt(y|ies))|lpcs?|penalt(y|ies)"

# fmt: off
ACCOUNTS = Kind("accounts", NewAccount, (
    ACCOUNT,
    Column(
        "carrier", "Carrier", "code", "The carrier's id, such as its ACNA.",
        also="Carrier ID|Carrier Code", loosely="ACNA|Customer ID|Customer Code", required=True,
    ),
    TARIFF,
    Column(
        "name", "Name", "name", "What people call the account.",
        also="Account Name", loosely="Carrier Name|Customer Name",
    ),
))

BILLS = Kind("bills", NewBill, (
    ACCOUNT,
    replace(INVOICE, vaguely="Document Number|Doc Number"),
    replace(
        BILL_DATE, loosely="Statement Date|Document Date|Transaction Date", vaguely="Date",
        perhaps="^(bill|inv|issue)(?!.*(due|period|from|to|thru|through))",
        never="due|paid|pay|period|from|to|thru|through|start|end|service|last",
    ),
    Column(
        "amount", "Amount", "money", "This bill's own charges, without any earlier balance.",
        also="Current Charges|Total Current Charges|New Charges|Total New Charges"
        "|Current Month Charges|Charges This Period|Current Period Charges|Current Billing"
        "|Charges This Month|Charges This Bill|Current Bill Amount|Current Invoice Amount",
        loosely="Bill Amount|Billed Amount|Amount Billed|Invoice Amount|Invoice Total|Bill Total"
        "|Total Billed|Original Amount", vaguely="Amount",
        whole="Total|Total Amount|Amount Due|Total Due|Total Amount Due|Balance Due",
        perhaps=r"\bnew\b|current|\bthis\b|previous|prior|forward|b/f|past due",
        never=r"open|outstanding|remaining|^balance$|paid|payment|disput|\blate\b|lpc",
        required=True,
    ),
    Column(
        "mailed_on", "Mailed On", "date", "If that was later than the bill date.",
        also="Mailed|Mail Date|Mailed Date|Mailing Date|Date Mailed",
    ),
    Column(
        "printed_due_date", "Printed Due Date", "date", "For tariffs that go by the printed date.",
        loosely="Due Date|Payment Due Date",
    ),
    Column(
        "bill_received_on", "Bill Received On", "date", "For tariffs that count from receipt.",
        also="Bill Receipt Date|Invoice Received On|Invoice Received Date", sets="received_on",
    ),
))

PAYMENTS = Kind("payments", PaymentRow, (
    ACCOUNT,
    replace(INVOICE, help="As on the bill. A row with none is unapplied cash.", may_be_blank=True),
    Column(
        "reference", "Reference", "code", "The check or transfer number. Once for each bill.",
        also="Reference Number|Payment Reference",
        loosely="Check|Check Number|Cheque Number|Payment Number|Payment ID|Transaction ID"
        "|Trace Number|Check/ACH Number|Check/EFT Number|Check/Wire Number|Check/Ref Number"
        "|ACH Trace Number|Remittance Number", required=True,
    ),
    Column(
        "received_on", "Received On", "date", "The day that the payment arrived.",
        also="Received|Date Received|Received Date|Receipt Date",
        loosely="Payment Date|Paid On|Date Paid|Paid Date|Deposit Date|Date Deposited",
        vaguely="Date|Check Date|Transaction Date", perhaps=r"rec(ei)?v|rcv|rec'?d|deposit|lockbox",
        never="inv|bill|due|period", required=True,
    ),
    Column(
        "amount", "Amount", "money", "The part of the payment that goes to this bill.",
        also="Amount Applied|Applied Amount|Applied|Invoice Amount Paid|Invoice Paid Amount"
        "|Amount Paid on Invoice|Applied to Invoice|Allocated Amount|Amount Allocated",
        loosely="Amount Paid|Paid Amount|Net Paid|Net Amount Paid|Net Amount|Net Payment",
        vaguely="Amount|Paid",
        whole="Payment Amount|Payment|Amount Received|Check Amount|Check Total|Payment Total"
        "|Total Paid|Total Payment|Remittance Amount|Deposit Amount|ACH Amount",
        perhaps=r"(?<!un)appl|alloc|paid|\bline\b|\bnet\b",
        never="inv|bill|original|gross|balance|due|discount|disput|withh|short|unapplied",
        required=True,
    ),
    Column(
        "funds_available_on", "Funds Available On", "date", "If that was after it arrived.",
        also="Funds Available|Funds Available Date", loosely="Value Date|Cleared On|Date Cleared",
    ),
    Column(
        "bill_or_charges", "Bill or Charges", "code",
        "Write charges if it pays only penalties and fees, or bill if it pays none.", sets="for",
    ),
    Column(
        "advice_note", "Advice Note", "name",
        "What the remittance advice says, such as why the payment is short.", sets="note",
    ),
))

CLAIMS = Kind("claims", Notice, (
    Column(
        "reference", "Reference", "code",
        "Your own number for the claim. Rows that share it and a bill are one claim.",
        also="Reference Number|Carrier Claim/Tracking Number|Claim/Tracking Number"
        "|Carrier Claim Number|Carrier Reference|Claim Reference|Dispute Reference|Your Reference"
        "|Customer Claim Number|Carrier Tracking Number",
        loosely="Claim|Claim Number|Claim ID|Dispute Number|Dispute ID|Tracking Number|Tracking ID"
        "|Customer Dispute Number|Customer Reference|Carrier Dispute Number",
    ),
    ACCOUNT,
    replace(INVOICE, required=False, help=f"{INVOICE.help} Give this, the bill date or both."),
    replace(BILL_DATE, required=False, like="^bill date/invoice date"),
    Column(
        "amount", "Amount", "money", "The amount disputed on this row, as a positive number.",
        also="Amount Disputed|Disputed Amount|Dispute Amount|Amount in Dispute|Amount Claimed"
        "|Claimed Amount|Amount of Dispute|Amount in Question|Disputed Charges",
        loosely="Disputed|Credit Requested|Amount Requested|Adjustment Amount|Requested Credit"
        "|Credit Amount Requested|Credit Requested Amount|Requested Amount|Overbilled Amount"
        "|Amount Overbilled|Overcharge|Overcharge Amount",
        vaguely="Amount|Item Amount|Line Amount|Line Item Amount|Variance|Difference",
        whole="Claim Amount|Total Disputed|Claim Total|Total Claim|Total Claim Amount"
        "|Dispute Total|Total Amount Disputed|Total Disputed Amount|Total Dispute Amount",
        perhaps="disput|claim|credit|over|varian|differ|delta|adjust|refund|request|question",
        never="bill|invoice|paid|balance|recurring|[mn]rc", required=True, of_item=True,
    ),
    replace(USOC, of_item=True),
    replace(RATE_ELEMENT, of_item=True),
    replace(CIRCUIT, of_item=True),
    Column(
        "line_id", "Line ID", "code", "As in the download of the bill's lines.", of_item=True,
    ),
    Column(
        "description", "Description", "prose", "What the charge is.",
        also="Charge Description|Item Description|Description of Charge|Description of Charges",
        loosely="Description", of_item=True,
    ),
    Column(
        "explanation", "Explanation", "prose", "Why the charge is wrong.",
        also="Reason Amount Is In Question|Dispute Explanation|Explanation of Dispute"
        "|Reason for Dispute|Basis of Dispute|Dispute Description|Description of Dispute",
        loosely="Dispute Details|Narrative|Claim Description|Claim Explanation|Claim Details"
        "|Description of Claim|Reason for Claim|Basis for Dispute", joined_by="\n",
    ),
    Column(
        "contact_name", "Contact Name", "name", "The person who is filing.",
        also="Submitted By|Filed By|Contact Person", loosely="Contact|Submitter|Prepared By",
        joined_by="; ",
    ),
    Column(
        "reason", "Reason", "name", "The kind of error, in a word or two.",
        also="Reason Code", loosely="Dispute Reason|Dispute Type|Claim Type|Dispute Category"
        "|Claim Type Code|Dispute Code|Dispute Reason Code", vaguely="Claim Reason",
        joined_by="; ",
    ),
    Column(
        "service", "Service", "code", "Such as special_access or carrier_common_line.",
        loosely="Service Type|Type of Service",
    ),
    Column(
        "against", "Against", "code",
        "Write charges to dispute the bill's late charges. A blank disputes the bill itself.",
        also="Claim Against|Dispute Against|Bill or Charges",
        words=(("bill", "principal|invoice|the_bill"), ("charges", LATE_CHARGES)),
    ),
    Column(
        "audit", "Audit", "json", "The facts that the item rests on, as JSON.",
        also="Audit Facts", of_item=True,
    ),
    Column(
        "outage_service", "Outage Service", "code",
        "With the next four, an outage's facts in place of JSON. Such as special_access.",
        of_item=True,
    ),
    Column(
        "outage_monthly_charge", "Outage Monthly Charge", "money",
        "For the whole service affected.", of_item=True,
    ),
    Column(
        "outage_reported_at", "Outage Reported At", "name",
        "With its offset from UTC: 2026-03-02 09:00 -06:00.", of_item=True,
    ),
    Column(
        "outage_restored_at", "Outage Restored At", "name", "Written the same way.", of_item=True,
    ),
    Column(
        "outage_cause", "Outage Cause", "code",
        "company, customer, force_majeure, maintenance or third_party.", of_item=True,
    ),
    Column("funds", "Funds", "code", "Whether the amount is withheld, paid or in escrow."),
    Column("escrowed_on", "Escrowed On", "date", "The day that it was put in escrow."),
    Column("escrow_amount", "Escrow Amount", "money", "For the whole claim, if less than all."),
    Column(
        "back_billed_through", "Back-Billed Through", "date",
        "The last day of the service, where back-billing is limited.", sets="service_date",
    ),
    Column(
        DETAILS, "Agreement Fields", "prose",
        "Those of the agreement's own, such as phone_number=555-0100; amount_billed=90.00.",
        joined_by="; ", sets="details",
    ),
    Column(
        "filed_on", "Filed On", "date", "Finance only: the day of the first written notice.",
        also="Date Filed|Filed Date|Filing Date|Notice Date",
    ),
    Column(
        "documented_on", "Documented On", "date", "Finance only: the day that it was complete.",
        also="Date Documented|Documented Date",
    ),
    Column(
        "granted", "Granted", "money", "Only in a cut-over: what was granted of this row.",
        also="Amount Granted|Granted Amount", of_item=True,
    ),
    Column(
        "resolved_on", "Resolved On", "date", "Only in a cut-over: the day that it was resolved.",
        also="Date Resolved|Resolved Date",
    ),
    Column(
        "from_bill_date", "From Bill Date", "date", "With the next, for a dispute over many bills.",
        also="Bill Date From|From Invoice Date|Invoice Date From|First Bill Date|Start Bill Date",
        loosely="From|From Date|Start Date|Period From|Period Start|Bill Period From"
        "|Bill From Date",
    ),
    Column(
        "to_bill_date", "To Bill Date", "date", "The date of the last bill in that range.",
        also="Bill Date To|To Invoice Date|Invoice Date To|Last Bill Date|End Bill Date"
        "|Through Bill Date|Thru Bill Date",
        loosely="To|To Date|End Date|Period To|Period End|Bill Period To|Bill To Date|Through"
        "|Thru|Through Date|Thru Date",
    ),
    Column(
        "bill_period", "Bill Period", "date", "Or the range in one cell, or a month: March 2026.",
        also="Billing Period|Bill Month|Billing Month|Invoice Month|Invoice Period",
        loosely="Period|Month|Dispute Period|Claim Period|Bill Dates|Date Range",
    ),
), one_of=("invoice_number", "bill_date"))

RESOLUTIONS = Kind("resolutions", ResolutionRow, (
    Column(
        "claim_id", "Claim ID", "code", "The claim's id or its number.",
        loosely="Claim Number|Claim", required=True,
    ),
    Column(
        "granted", "Granted", "money", "0 denies the claim. A blank leaves it undecided.",
        also="Amount Granted|Granted Amount",
    ),
    Column("resolution_reason", "Resolution Reason", "prose", "The carrier reads it."),
    Column(
        "claimed", "Claimed", "money", "If the claim's differs, the row is rejected.",
        also="Amount Claimed|Claim Amount", loosely="Amount",
    ),
    Column("status", "Status", "name", "If the claim's differs, the row is rejected."),
    Column("row_version", "Row Version", "code", "As downloaded. Leave it as it is."),
), one_of=("granted",))
# fmt: on

KINDS = {
    kind.name: kind
    for kind in (ACCOUNTS, BILLS, PAYMENTS, CLAIMS, RESOLUTIONS, LINES, CIRCUITS, RATES)
}
