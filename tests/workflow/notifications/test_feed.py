import pytest

from tariffdesk.store.notifications import feeds
from tariffdesk.store.records import new_id
from tariffdesk.store.steps import Feed
from tariffdesk.workflow import history
from tariffdesk.workflow.lookup import claim_for
from tests.app import notice


@pytest.fixture
def claim(app):
    return app.file(app.bill())


def comment(app, claim, **fields):
    return app.analyst.post(f"/claims/{claim['id']}/comments", {"text": "A word"} | fields)["id"]


def ids(caller, **query):
    return [event["id"] for event in caller.every("/events", **query)]


def types(caller, **query):
    return [event["type"] for event in caller.every("/events", **query)]


def test_a_carrier_sees_only_its_own_and_nothing_internal(app, claim):
    theirs = app.rival.post("/claims", notice(app.bill(account="B", carrier="ZZB")))
    comment(app, claim, internal=True)
    app.resolve(claim, "100.00")
    assert types(app.carrier) == ["claim.filed", "claim.resolved"]
    assert [event["claim_id"] for event in app.rival.every("/events")] == [theirs["id"]]
    assert types(app.analyst) == [
        *["claim.filed", "claim.filed"],
        *["claim.commented", "claim.proposed", "claim.resolved"],
    ]


def test_steps_that_are_not_on_a_claim_have_a_topic_of_their_own(app):
    app.pay(app.bill(), "2026-04-02", "10.00")
    assert types(app.carrier) == types(app.rival, topic="billing") == []
    assert types(app.carrier, topic="billing") == ["bill.created", "payment.recorded"]
    assert types(app.analyst, topic="billing")[0] == "account.created"


def test_a_poller_resumes_from_any_event_across_pages_and_stretches(app, claim):
    context = app.context()

    def many():
        subject = claim_for(context, claim["id"])
        return [history.record(context, "claim.commented", subject).id for _ in range(55)]

    made = [app.history(claim)[0]["id"], *context.atomically(many), *context.atomically(many)]
    assert ids(app.carrier, limit=40) == made
    assert [each["id"] for each in app.analyst.get("/events", limit=200)["data"]] == made
    for seen in (0, 97, 98, 99, 110):
        assert ids(app.carrier, after=made[seen], limit=50) == made[seen + 1 :]
    assert app.carrier.get("/events", limit=111)["next_cursor"] is None


def test_a_step_that_commits_after_a_later_one_was_seen_is_not_missed(app, claim, monkeypatch):
    early = new_id("evt")
    later = comment(app, claim)
    assert ids(app.carrier)[-1] == later
    monkeypatch.setattr(history, "new_id", lambda _: early)
    comment(app, claim)
    assert ids(app.carrier, after=later) == [early]
    assert ids(app.carrier, after=early) == []


def test_an_index_that_lags_neither_hides_a_step_nor_repeats_one(app, claim, monkeypatch):
    slow, quick = comment(app, claim), comment(app, claim)
    shown = list(feeds.unplaced(Feed("claims", "ZZA")))
    monkeypatch.setattr(feeds, "unplaced", lambda _: (k for k in shown if slow not in k.sk))
    assert ids(app.carrier)[1:] == [quick]
    monkeypatch.setattr(feeds, "unplaced", lambda _: iter(shown))
    assert ids(app.carrier, after=quick) == [slow]
    assert ids(app.carrier)[1:] == [quick, slow]


def test_two_pollers_that_race_see_one_order(app, claim, monkeypatch):
    made, commit = comment(app, claim), feeds.Transaction.commit

    def after_the_other(tx):
        monkeypatch.setattr(feeds.Transaction, "commit", commit)
        feeds.extend(Feed("claims", None))
        commit(tx)

    monkeypatch.setattr(feeds.Transaction, "commit", after_the_other)
    assert ids(app.analyst) == ids(app.approver) == [app.history(claim)[0]["id"], made]


def test_after_takes_an_id_that_no_poll_has_listed_yet(app, claim):
    first, second = comment(app, claim), comment(app, claim)
    assert ids(app.carrier, after=first) == [second]


def test_an_id_that_is_not_the_callers_is_refused_like_one_that_never_was(app, claim):
    hidden, shown = comment(app, claim, internal=True), comment(app, claim)
    answers = [
        app.carrier.send("GET", "/events", after=hidden),
        app.rival.send("GET", "/events", after=shown),
        app.carrier.send("GET", "/events", after=f"evt_{'0' * 24}"),
        app.carrier.send("GET", "/events", after="#%"),
    ]
    assert {answer.text for answer in answers} == {answers[0].text}
    assert answers[0].fields == ["after"]
    assert app.carrier.send("GET", "/events", cursor="x").fields == ["cursor"]


def test_an_id_so_new_that_the_index_may_lack_it_is_worth_asking_again(app):
    assert app.carrier.send("GET", "/events", after=new_id("evt")).status == 503


def test_listing_leaves_the_history_as_it_was(app, claim):
    before = app.history(claim)
    assert ids(app.carrier) == ids(app.analyst) == [before[0]["id"]]
    assert app.history(claim) == before
