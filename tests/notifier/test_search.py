from collections import Counter

import pytest

from tariffdesk.store import steps
from tariffdesk.store.admin.users import all_people
from tariffdesk.store.company import Cutover, change_company
from tariffdesk.store.errors import BusyError
from tariffdesk.store.notifications.tasks import Task
from tariffdesk.store.search import circuit_parts
from tariffdesk.store.table import connect
from tariffdesk.workflow.search import indexing


def found(caller, q, **query):
    return [hit["id"] for hit in caller.every("/search", q=q, **query)]


def circuits(*ids):
    return [{"amount": "1.00", "usoc": "1L5XX", "circuit_id": each} for each in ids]


def test_each_kind_is_found_by_the_start_of_each_of_its_names(app, room):
    bill = app.bill(invoice_number="INV-7731")
    payment = app.pay(bill, "2026-04-02", "10.00", reference="Chk 90412")["id"]
    filed = app.file(bill, "1.00", reference="Ärger#1", items=circuits("32/HFGS/004512//SW"))
    claim, bill = filed["id"], bill["id"]
    assert (found(app.analyst, "inv"), found(app.analyst, filed["number"].lower())) == ([], [claim])
    room.run()
    wanted = {
        **dict.fromkeys(
            ("ä", "äRGER#1", "32.hfgs", "004512", "4512", "HFGS/0045", claim), (claim,)
        ),
        **dict.fromkeys(("inv-77", "0314 555", "0314555-0100"), (claim, bill)),
        **dict.fromkeys(("chk", "CHK-90412"), (payment,)),
        **dict.fromkeys(("7731", "INV-77310", "HCGS", "#", "%", "9" * 200), ()),
    }
    for caller in (app.analyst, app.carrier):
        assert {q: tuple(found(caller, q)) for q in wanted} == wanted
    assert [q for q in [*wanted, filed["number"]] if found(app.rival, q)] == []
    assert found(app.analyst, "inv", kind="bill") == [bill]
    [hit] = app.carrier.every("/search", q="4512")
    assert (hit["matched_field"], hit["matched_value"]) == ("circuit_id", "32/HFGS/004512//SW")
    assert app.analyst.send("GET", "/search", q=" ").fields == ["q"]


@pytest.mark.parametrize(
    ("circuit", "serials"),
    [
        ("32/HFGS/104512//SW", {"104512", "HFGS104512SW"}),
        ("32hfgs104512001sw", {"104512001", "HFGS104512001SW"}),
        (".HCGS.000731..MS", {"000731", "731", "HCGS000731MS"}),
        ("CKT-88-123456", {"123456"}),
        ("TRUNK", set()),
    ],
)
def test_a_circuits_serial_number(circuit, serials):
    assert circuit_parts(circuit) == serials


def test_an_amount_matches_whole_and_a_check_number_without_its_zeros(app, room):
    bill = app.bill(amount="1250.00")
    payment = app.pay(bill, "2026-04-02", "12.50", reference="0000098761")["id"]
    room.run()
    wanted = {
        **dict.fromkeys(("$1,250.00", "1250", "1250.0"), (bill["id"],)),
        **dict.fromkeys(("12.50", "$12.5", "98761", "0000098761"), (payment,)),
        **dict.fromkeys(("125", "125000"), ()),
    }
    assert {q: tuple(found(app.analyst, q)) for q in wanted} == wanted


def test_a_corrected_value_stops_matching_at_once_and_the_new_one_follows(app, room):
    bill, other = app.bill(invoice_number="OLD-1"), app.bill()
    payment = app.pay(bill, "2026-04-02", "10.00", reference="OLD-2")
    claim = app.file(other, "1.00", reference="OLD-3", items=circuits("OLD-4"))
    room.run()
    assert len(found(app.analyst, "old")) == 3
    path = f"/bills/{bill['id']}"
    app.analyst.call("PATCH", path, {"invoice_number": "NEW-1", "bill_date": "2026-03-06"})
    app.analyst.call("PATCH", f"{path}/payments/{payment['id']}", {"reference": "NEW-2"})
    amendment = {"reference": "NEW-3", "items": circuits("NEW-4")}
    app.carrier.call("PATCH", f"/claims/{claim['id']}", amendment)
    assert found(app.analyst, "old") == []
    room.run()
    assert found(app.carrier, "new") == [bill["id"], payment["id"], claim["id"]]
    assert found(app.carrier, "new-4") == [claim["id"]]


def test_bills_follow_their_account_to_another_carrier(app, room):
    bill = app.bill(account="A1", invoice_number="X-1")
    app.pay(bill, "2026-04-02", "10000.00", reference="X-2")
    room.run()
    app.analyst.call("PATCH", "/accounts/A1", {"carrier": "ZZB"})
    assert found(app.carrier, "x-1") == []
    room.run()
    assert found(app.rival, "x-1") == [bill["id"]]


def test_a_waiting_claim_is_found_by_the_invoice_that_it_is_matched_to(app, room):
    named = {"account_number": app.account(), "invoice_number": None, "bill_date": "2026-03-05"}
    claim = app.file(named)
    room.run()
    app.bill(invoice_number="LATE-1")
    room.run()
    assert found(app.carrier, "late", kind="claim") == [claim["id"]]


def test_pages_hold_each_record_once_however_many_of_its_terms_match(app, room):
    bill = app.bill()
    first = app.file(bill, "60.00", items=circuits(*(f"C/HFGS/{n}" for n in range(100, 160))))
    number = first["number"]
    others = [app.file(bill, "1.00", reference=f"{number}-{n}")["id"] for n in range(3)]
    room.run()
    for limit in (1, 2, 3, 50):
        assert found(app.analyst, "c", limit=limit) == [*others, first["id"]]
        assert found(app.analyst, number, limit=limit) == [first["id"], *others]
        assert len(app.analyst.get("/search", q=number, limit=limit)["data"]) == min(limit, 4)
    entries = [item for item in app.items() if item["kind"]["S"] == "search_entry"]
    assert not [name for item in entries for name in item if name.endswith("_pk")]
    spread = Counter(item["pk"]["S"] for item in entries if item["sk"]["S"].startswith("CHFGS"))
    assert len(spread) == 8


def test_history_that_a_cut_over_loads_is_found_but_not_announced(app, room):
    context = app.context()
    loading = Cutover(date="2026-08-31", status="loading")
    context.atomically(lambda: change_company(context.tx, cutover=loading))
    bill = app.bill()
    room.run()
    assert (found(app.carrier, "0314"), room.published) == ([bill["id"]], [])


def test_events_go_out_while_entries_fail_and_the_catch_up_writes_them(app, room, monkeypatch):
    def refuse(_):
        raise BusyError("throttled")

    bill = app.bill()
    with monkeypatch.context() as patch:
        patch.setattr(indexing, "put_many", refuse)
        assert len(room.stream()) == 1
    assert (found(app.analyst, "0314"), len(room.published)) == ([], 2)
    monkeypatch.setattr(steps, "STREAM_SECONDS", 0)
    assert room.receive(Task(do="catch_up").model_dump_json()) == []
    assert (found(app.analyst, "0314"), len(room.published)) == ([bill["id"]], 2)
    assert list(steps.left_behind()) == []


def test_entries_that_dynamodb_leaves_unwritten_are_sent_again(app, room, monkeypatch):
    bill, real = app.bill(), connect().batch_write_item

    def two_at_a_time(table, put_items):
        real(table, put_items=put_items[:2])
        return {"UnprocessedItems": {table: [{"PutRequest": {"Item": i}} for i in put_items[2:]]}}

    monkeypatch.setattr(connect(), "batch_write_item", two_at_a_time)
    room.run()
    assert found(app.carrier, "0314") == found(app.carrier, "000001") == [bill["id"]]


def test_finance_people_who_act_are_listed_and_a_mere_assignee_takes_no_claims(app, room):
    claim = app.file(app.bill())
    app.analyst.post(f"/claims/{claim['id']}/assign", {"assignee": "approver"})
    room.run()
    assert {p.name: p.takes_claims for p in all_people()} == {"analyst": True, "approver": False}
    app.resolve(claim, "10.00")
    room.run()
    assert {p.name: p.takes_claims for p in all_people()} == {"analyst": True, "approver": True}


def test_a_check_is_found_by_its_digits_alone(app, room):
    payment = app.pay(app.bill(), "2026-04-02", "12.50", reference="CHK-9001")["id"]
    room.run()
    assert list(found(app.analyst, "9001")) == [payment]
