"""One story for each tariff. Together they reach every status."""

from tariffdesk.local.samples.batches import play_batches
from tariffdesk.local.samples.builder import SampleBuilder, item
from tariffdesk.local.samples.checks import play_checks

EXAMPLE, SAMPLE, DEMO = "Example Telecom", "Sample Wireless", "Demo Networks"


def play(builder: SampleBuilder) -> str:
    """Returns the id of a bill whose statement shows both a penalty and interest."""
    builder.enrol("carrier", EXAMPLE)
    builder.enrol("other-carrier", SAMPLE)
    _embarq(builder)
    _broadwing(builder)
    _without_payment_terms(builder)
    _last_year(builder)
    _spreadsheet(builder)
    bill_id = _nuvox(builder)
    play_batches(builder, EXAMPLE)
    play_checks(builder, EXAMPLE)
    return bill_id


def _embarq(s: SampleBuilder) -> None:
    account = s.account("314 555-0100", EXAMPLE, "embarq-mo-26", "Missouri special access")
    ds3, ds1 = "32/HFGS/100214", "32/HCGS/100377"

    s.pay(bill := s.bill(account, "EM-40112", 128, "184250.00"), 102)
    outage = {
        "kind": "outage",
        "service": "high_capacity",
        "monthly_charge": "28800.00",
        "interruptions": [
            {
                "reported_at": f"{s.ago(141)}T08:10:00-06:00",
                "restored_at": f"{s.ago(139)}T15:40:00-06:00",
                "cause": "company",
            }
        ],
    }
    mileage = {"kind": "mileage", "from_v": 6807, "from_h": 3482, "to_v": 6860, "to_h": 3530}
    mileage |= {"stated_rate": "1800", "billed": "55800.00"}
    claim = s.file(
        bill,
        96,
        "Wrong mileage",
        item("Billed at 31 miles, not 23", "14400.00", "1L5XX", ds3, audit=mileage),
        item("Three days out of service", "2880.00", "TMECS", ds3, audit=outage),
        explanation="The circuit was rehomed in the spring, but is still billed at its old "
        "length. It was also down for most of three days, and no credit has appeared.",
    )
    s.step("analyst", claim, "assign", assignee="analyst")
    ticket = f"TT-55120\nCircuit {ds3}\nReported {s.ago(141)} 08:10\nRestored {s.ago(139)} 15:40\n"
    s.attach("carrier", claim, "ticket-55120.txt", ticket, description="The trouble ticket.")
    s.step("carrier", claim, "comments", text="Is there anything else that you need from us?")
    note = "Network operations confirm the outage. The order shows the new wire center."
    s.step("analyst", claim, "comments", text=note, internal=True)

    s.pay(bill := s.bill(account, "EM-40233", 98, "96400.00"), 73, "88900.00")
    charge = item("Billed after disconnection", "7500.00", "TMECS", ds1)
    claim = s.file(bill, 78, "Disconnected service", charge, explanation="We ordered it removed.")
    s.resolve(claim, 22, "4500.00", "The order was due on the 12th, so 18 of 30 days are credited.")

    s.pay(bill := s.bill(account, "EM-40358", 67, "102780.00"), 42)
    charge = item("Multiplexing billed twice", "6240.00", "MQ3XX", ds3)
    why = "Lines 14 and 52 of the bill are the same charge."
    claim = s.file(bill, 44, "Duplicate charge", charge, explanation=why)
    s.step("analyst", claim, "resolution", granted="6240.00", reason="It was billed twice.")
    charge = item("Month-to-month rate on a term plan", "3180.00", "TMECS", ds1)
    claim = s.file(bill, 35, "Wrong rate", charge, explanation="The 36-month plan was renewed.")
    s.step("analyst", claim, "assign", assignee="analyst")
    s.step("analyst", claim, "request-information", reason="Please send the signed renewal.")
    charge = item("Multiplexing", "1560.00", "MQ3XX", ds3)
    claim = s.file(bill, "carrier", "Duplicate charge", charge, explanation="Billed twice.")
    s.step("carrier", claim, "withdraw", reason="Our earlier claim covers this.")

    unfiled = {"account_number": account, "invoice_number": "EM-40490", "bill_date": s.ago(6)}
    charge = item("Installation charge that was waived", "950.00", "NRBCL", ds1)
    s.file(unfiled, "carrier", "Wrong rate", charge, explanation="The order waives this charge.")


def _broadwing(s: SampleBuilder) -> None:
    account = s.account("407 555-0142", EXAMPLE, "broadwing-fl-3", "Florida switched access")
    s.pay(bill := s.bill(account, "BW-77015", 160, "58300.00"), 133)
    charge = item("Interstate minutes billed as intrastate", "9120.00", "LS2", None)
    why = "Our report gave a PIU of 68, but the bill uses 50."
    s.file(bill, 52, "Wrong jurisdiction", charge, explanation=why)
    charge = item("Access orders that we did not place", "890.00", "NRBAO", None)
    claim = s.file(bill, 140, "Not ordered", charge, explanation="We hold no record of them.")
    s.resolve(claim, 118, "0.00", "All ten orders were placed under your customer code.")
    s.step("carrier", claim, "escalate", reason="That code passed to another company last year.")

    account = s.account("407 555-0177", SAMPLE, "broadwing-fl-3", "Florida transport")
    bill = s.bill(account, "BW-77240", 75, "31900.00")
    payment = s.pay(bill, 47, "27700.00")
    path = f"/remittances/{payment['id']}/return"
    s.post("analyst", path, reason="Insufficient funds", returned_on=s.ago(43))
    s.pay(bill, 38, "27700.00")
    charge = item("Port billed after disconnection", "4200.00", None, "80/T3/0042")
    s.file(bill, 19, "Disconnected service", charge, explanation="Removed before this period.")


def _without_payment_terms(s: SampleBuilder) -> None:
    account = s.account("573 555-0119", DEMO, "bps-mo-1", "Digital channel service")
    s.pay(bill := s.bill(account, "BP-1188", 84, "4860.00"), 60)
    charge = item("Four days out of service", "486.00", None, "DCS-0007")
    claim = s.file(bill, 70, "Service outage", charge, explanation="A cable was cut.")
    s.resolve(claim, 58, "486.00", "The repair log confirms the outage.")

    account = s.account("636 555-0163", SAMPLE, "centurytel-mo-2", "Missouri switched access")
    s.pay(bill := s.bill(account, "CT-52907", 58, "22140.00"), 33)
    charge = item("Local switching above the filed rate", "1830.00", "LS2", None)
    s.file(bill, 12, "Wrong rate", charge, explanation="The bill uses last year's rate.")


def _last_year(s: SampleBuilder) -> None:
    """Outcomes for the overview and the reports."""
    account = s.account("314 555-0109", DEMO, "embarq-mo-26", "Missouri switched access")
    s.pay(bill := s.bill(account, "EM-38870", 300, "142600.00"), 276)
    for number, (reason, claimed, granted, took, why) in enumerate(
        [
            ("Wrong rate", "3900.00", "0.00", 21, "The rate is the one on file for that month."),
            ("Wrong rate", "2200.00", "1100.00", 38, "The lower rate began in mid-month."),
            ("Wrong mileage", "4750.00", "4750.00", 27, "The wrong wire center was used."),
            ("Duplicate charge", "6100.00", "6100.00", 9, "It was billed twice."),
            ("Disconnected service", "1450.00", "0.00", 47, "We received no order to remove it."),
        ],
        start=1,
    ):
        charge = item(reason, claimed, "TMECS", f"32/HCGS/20{number:04}")
        claim = s.file(bill, 270, reason, charge, explanation="Found in our yearly review.")
        s.resolve(claim, 270 - took, granted, why)


def _spreadsheet(s: SampleBuilder) -> None:
    """One good row, and two that are rejected."""
    account = s.account("314 555-0104", EXAMPLE, "embarq-mo-26", "Missouri entrance facilities")
    s.pay(s.bill(account, "EM-40401", 36, "12800.00"), 12)
    bill = f"{account},EM-40401,{s.ago(36)}"
    rows = [
        "Account,Invoice,Bill date,Reference,Amount,Reason,Explanation",
        f"{bill},DSP-3001,640.00,Wrong rate,The term rate applies",
        f"{bill},DSP-3002,see note,Wrong rate,The term rate applies",
        f"314 555-0199,EM-40402,{s.ago(36)},DSP-3003,215.00,Not ordered,We hold no order",
    ]
    s.import_claims("carrier", "disputes.csv", rows)


def _nuvox(s: SampleBuilder) -> str:
    account = s.account("816 555-0128", DEMO, "nuvox-mo-2", "Kansas City transport")
    s.pay(bill := s.bill(account, "NV-30871", 110, "76500.00"), 84)
    charge = item("Tandem minutes billed twice", "11850.00", "TST", None)
    s.file(bill, 71, "Duplicate charge", charge, explanation="Two trunk groups report one call.")
    charge = item("Trunks billed before they were in service", "2640.00", "TPP", "16/DF55/0310")
    claim = s.file(bill, 28, "Not ordered", charge, explanation="They were accepted a month later.")
    why = "Half of the trunks carried traffic in this period."
    s.step("analyst", claim, "resolution", granted="1320.00", reason=why)

    account = s.account("816 555-0151", SAMPLE, "nuvox-mo-2", "St. Louis special access")
    s.pay(bill := s.bill(account, "NV-30412", 210, "41200.00"), 184)
    charge = item("Term discount left off", "5150.00", "TMECS", "16/HCGS/0907")
    claim = s.file(bill, 176, "Wrong rate", charge, explanation="The plan gives 12.5% off.")
    s.resolve(claim, 74, "5150.00", "The discount was missing from the account.")
    charge = item("Expedite fee", "700.00", "EODB", "16/HCGS/0907")
    claim = s.file(bill, 170, "Not ordered", charge, explanation="We did not ask for it.")
    s.resolve(claim, 151, "0.00", "The order asks for an earlier date.")

    s.pay(bill := s.bill(account, "NV-30655", 150, "10000.00"), 110)
    charge = item("Transport billed at 31 miles", "2500.00", "1L5XX", "16/HCGS/0912")
    claim = s.file(bill, 105, "Wrong mileage", charge, explanation="The route is 23 miles.")
    s.resolve(claim, 40, "1000.00", "The route measures 27 miles, so four are credited.")
    return str(bill["id"])
