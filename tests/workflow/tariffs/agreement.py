"""A small agreement whose figures are easy to work out: simple interest over a 360-day year.

A bill of 5 March is due on 4 April, so on 4 May it is 30 days late: 1% at 12% a year.
"""

WHY = {"reason": "Signed on Monday"}
TEXT = """\
format = 2
id = "acme-ica"
name = "Acme interconnection agreement"
time_zone = "America/Chicago"
terms_from = 2020-01-01

[due]
days = 30
clause = "9.1"

[late_penalty]
compounded = "no"
rates = [{ rate = 0.12, per = "year", days_in_year = 360, clause = "9.3" }]
clause = "9.3"
"""
PRIME_PLUS_ONE = TEXT.replace('rate = 0.12, per = "year"', 'index = "prime", plus = 0.01')


def at_rate(rate):
    return TEXT.replace("0.12", rate)


def propose(app, text=TEXT, **fields):
    return (
        "/tariff-changes/"
        + app.analyst.post("/tariff-changes", {"text": text} | WHY | fields)["id"]
    )


def in_force(app, text=TEXT):
    app.approver.post(f"{(path := propose(app, text))}/approve")
    return path


def propose_prime(app, *values, **fields):
    rows = [{"effective_on": day, "rate": rate} for day, rate in values]
    body = {"index": "prime", "values": rows} | WHY | fields
    return f"/index-changes/{app.analyst.post('/index-changes', body)['id']}"


def set_prime(app, *values, **fields):
    app.approver.post(f"{(path := propose_prime(app, *values, **fields))}/approve")
    return path


def quoted(app, tariff="acme-ica"):
    bill = {"bill_date": "2026-03-05", "amount": "10000.00"}
    case = {"tariff": tariff, "as_of": "2026-05-04", "bill": bill}
    return app.analyst.post("/quotes", case)["late_penalty"]


def paid_on(app, day, **fields):
    bill = app.bill("acme-ica", **fields)
    app.pay(bill, day, bill["amount"])
    return bill
