def test_finance_and_a_carriers_other_users_are_told_of_a_new_login(app, room, mail):
    for name, carrier in (("first", "ZZA"), ("rival", "ZZB"), ("second", "ZZA")):
        user = {"name": name, "email": f"{name}@example.com", "role": "carrier"}
        app.admin.post("/users", user | {"carrier": carrier})
    room.run()
    [letter] = [each for each in mail if "second (second@example.com)" in each.body]
    assert letter.to == ["finance@example.com", "zza@example.com", "first@example.com"]
    events = app.carrier.every("/events", topic="billing")
    added = [each["details"]["user"] for each in events if each["type"] == "login.added"]
    assert added == ["first", "second"]
