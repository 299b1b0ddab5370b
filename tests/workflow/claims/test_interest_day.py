def test_the_day_from_which_a_grant_earns_interest_says_from_when_it_is_counted(app):
    app.go_to("2026-04-10")
    bill = app.bill()
    app.pay(bill, "2026-04-02", "10000.00")
    claim = app.file(bill, filed_on="2026-04-01")
    [day] = [each for each in claim["deadlines"] if each["name"] == "interest_starts"]
    # The bill is due on April 6, and the threshold is ten working days later.
    said = "First day on which a grant earns interest (counted from April 6, 2026)"
    assert (day["on"], day["description"]) == ("2026-04-21", said)
    app.go_to("2026-04-21")
    [line] = app.resolve(claim, "100.00")["settlement"]["lines"]
    assert line["start"] == "2026-04-06"
