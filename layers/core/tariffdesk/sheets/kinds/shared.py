"""The columns that several kinds of spreadsheet have."""

from tariffdesk.sheets.columns import Column

# fmt: off
ACCOUNT = Column(
    "account_number", "Account Number", "code", "The billing account number, as on the bill.",
    also="BAN|BAN #|Billing Account Number|Billing Account Number (BAN)|Billing Account"
    "|BAN/Q Account|BAN/Account|BAN/Account Number|Account/BAN|Account Number/BAN",
    loosely="Account|Account ID|Customer Account|Customer Account Number|Billing Account ID"
    "|Bill Account Number|CABS BAN|CABS Account", required=True,
)
INVOICE = Column(
    "invoice_number", "Invoice Number", "code", "As on the bill, with any leading zeros.",
    also="Bill Number|Invoice ID", loosely="Invoice|Invoice/Bill Number|Bill/Invoice Number",
    required=True,
)
BILL_DATE = Column(
    "bill_date", "Bill Date", "date", "The date printed on the bill.",
    also="Invoice Date|Billing Date|Date of Bill|Date of Invoice|Date Billed",
    loosely="Statement Date", required=True,
)
TARIFF = Column(
    "tariff", "Tariff", "code", "The id or name of the tariff that it is billed under.",
    also="Tariff ID|Tariff Code", loosely="Tariff Name|Price List", required=True,
)
USOC = Column(
    "usoc", "USOC", "code", "The charge's Universal Service Order Code.",
    also="USOC Code|USOCs", loosely="USOC/Rate Element|USOC or Rate Element",
)
RATE_ELEMENT = Column(
    "rate_element", "Rate Element", "name", "For a charge that has no USOC.", loosely="Element",
)
CIRCUIT = Column(
    "circuit_id", "Circuit ID", "name", "The circuit that was charged for.",
    also="ECCKT|EC Circuit ID|Circuit ID/ECCKT|ECCKT/Circuit ID|Circuit Number",
    loosely="Circuit|Circuit ID/WTN", like=r"^(?!.*(customer|carrier|your)).*\bcircuit (id|num)",
)
# fmt: on
