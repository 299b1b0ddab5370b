"""Each page of the console, against each role, another carrier, and no session."""

import re
from itertools import dropwhile
from urllib.parse import urlencode

import pytest

from console.site import PAGES
from tests.app import built_once
from tests.console.examples import example_for
from tests.console.examples.base import ALL, INTERNAL, MARKUP, OWN_WORD, World
from tests.console.visitor import Document, Visitor

ROLES = ALL | {"admin"}
GUARDED = [page for page in PAGES if page.roles is not None]
AUDITORS_FORMS = {
    "/api-token",
    "/calculator",
    "/audits/{tariff_id}/{kind}",
    "/reports/{name}/export",
}
JARGON = re.compile(
    r"\b[a-z]+_[a-z0-9_]+\b|\b(?:claim|bill|payment|remittance)\.[a-z]+\b|\w+\[\d+\]"
    r"|\b(?:Input|String|Tuple|Value) should|\d\d-\d\dT\d\d:|Decimal\(|\bRemittances?\b(?! advice)"
)
FORMS_THAT_AN_AUDITOR_READS = {
    *("/bills/{bill_id}/repricing", "/circuits/{record_id}", "/notifications"),
    *("/imports", "/causes"),
}


def each(method):
    pages = [page for page in GUARDED if page.method == method]
    return pytest.mark.parametrize("page", pages, ids=[page.path for page in pages])


@pytest.fixture
def world(app, monkeypatch, tmp_path):
    return built_once(World, app, monkeypatch, tmp_path)


def assert_inert(shown):
    """No markup of a user's, no inline script or style, and nothing from another host."""
    assert shown.headers["Content-Security-Policy"].startswith(
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    )
    assert shown.headers["Cache-Control"] == "no-store"
    for tag, attrs in shown.document.tags:
        assert tag not in ("em", "style")
        assert not [name for name in attrs if name == "style" or name.startswith("on")]
        if tag in ("script", "link", "img"):
            assert (attrs.get("src") or attrs["href"]).startswith("/console/static/")


def assert_plain(shown):
    """No code, id or validator's sentence is in what a person reads."""
    if "webhook" in shown.address:
        # A programmer reads these pages, and needs the events' codes.
        return
    shown_words = re.sub(r"<(textarea|code)\b.*?</\1>", "", shown.html, flags=re.DOTALL)
    text = " ".join(Document(shown_words).words) if shown.document.tags else ""
    assert JARGON.findall(text.replace(shown.address, "")) == [], shown.address


def test_only_the_sign_in_pages_are_open_without_a_session():
    assert [page.path.removeprefix("/console") for page in PAGES if page not in GUARDED] == [
        *("/", "/static/{name}", "/sign-in", "/callback", "/sign-out", "/signed-out")
    ]


@each("GET")
def test_a_page_is_shown_to_its_roles_and_to_no_one_else(page, world, people):
    example = example_for(page)
    address, _ = example.body(world, page.path)
    before = world.app.items()

    assert Visitor().get(address).location == "/console/sign-in?" + urlencode({"next": address})
    for role in ROLES:
        shown = getattr(people, role).get(address)
        assert shown.status == (example.status(page) if role in example.roles else 403), shown.text
        assert not (shown.location or "").startswith("/console/sign-in")
        assert_inert(shown)
        assert_plain(shown)
        assert role != "carrier" or INTERNAL not in shown.html

    shown = people.rival.get(address)
    assert shown.status == (
        403 if "carrier" not in example.roles else 404 if example.owned else 200
    )
    assert world.claim_id not in shown.claim_ids
    # A page may repeat what the rival itself asked for.
    assert OWN_WORD in address or OWN_WORD not in shown.html
    assert world.app.items() == before


def is_an_auditors(page):
    path = page.path.removeprefix("/console")
    has_form = any(each.method == "POST" and each.view is page.view for each in PAGES)
    is_shown = page.method == "GET" and (path in FORMS_THAT_AN_AUDITOR_READS or not has_form)
    return "analyst" in example_for(page).roles and (is_shown or path in AUDITORS_FORMS)


@pytest.mark.parametrize("page", GUARDED, ids=lambda page: f"{page.method} {page.path}")
def test_an_auditor_changes_nothing_and_is_offered_nothing_that_is_refused(page, world, people):
    example, auditor = example_for(page), people.auditor
    address, form = example.body(world, page.path)
    tokens, before = auditor.tokens(), world.app.items()

    shown = auditor.get(address) if page.method == "GET" else auditor.post(address, form | tokens)

    assert shown.status == (example.status(page) if is_an_auditors(page) else 403), shown.text
    if shown.status == 403 and page.method == "GET" and "analyst" in example.roles:
        # Only a form is kept from an auditor, and never a file.
        assert people.analyst.get(address).html.count('method="post"') > 1
    if page.method == "GET" or not is_an_auditors(page):
        assert world.app.items() == before
    for tag, attrs in dropwhile(lambda each: each[0] != "main", shown.document.tags):
        target = attrs.get("formaction") or attrs.get("action") or attrs.get("href") or address
        if attrs.get("method") == "post":
            assert re.match(r"/console/(api-token|calculator|audits/|reports/.*/export)", target)
        elif tag in ("a", "form", "button") and target.startswith("/console"):
            assert auditor.get(target.partition("#")[0]).status != 403, target


@each("POST")
def test_a_form_is_taken_once_from_its_roles_and_from_our_own_page(page, world, people):
    example, stored = example_for(page), world.app.items
    address, form = example.body(world, page.path)
    first, *others = [
        getattr(people, role)
        for role in ("carrier", "analyst", "approver", "admin")
        if role in example.roles
    ]
    sent, before = form | first.tokens(), stored()

    assert Visitor().post(address, sent).status == 401
    for visitor in (getattr(people, role) for role in ROLES - example.roles):
        assert visitor.post(address, form | visitor.tokens()).status == 403
    if example.owned:
        refusal = people.rival.post(address, form | people.rival.tokens())
        assert refusal.status == (404 if "carrier" in example.roles else 403)
    assert first.post(address, form).status == 403
    assert first.post(address, form | people.rival.tokens()).status == 403
    assert first.post(address, sent, origin="https://other.example.com").status == 403
    assert stored() == before

    answer = first.post(address, sent)
    assert answer.status == example.status(page), answer.text
    assert_inert(answer)
    after = stored()
    assert (after != before) == example.stores
    if example.once:
        again = first.post(address, sent)
        assert (again.status, again.location, again.text) == (
            answer.status,
            answer.location,
            answer.text,
        )
        assert stored() == after
    # The step is taken by now, so these may be told that it is too late, but are let in.
    for visitor in others:
        late = visitor.post(address, form | visitor.tokens())
        assert late.status == (example.too_late or example.status(page)), late.text


@each("POST")
def test_markup_in_every_field_gets_a_page_and_stays_text(page, world, people):
    example = example_for(page)
    address, form = example.body(world, page.path)
    visitor = getattr(people, "approver" if "approver" in example.roles else max(example.roles))
    texts = (MARKUP, "", "\x00\N{RIGHT-TO-LEFT OVERRIDE}" + "9" * 20_000)
    for text, status in zip(texts, example.bad_input, strict=True):
        bad = {name: form[name] if name == "intent" else text for name in form}
        answer = visitor.post(address, bad | visitor.tokens())
        assert answer.status == status, ascii(text[:30])
        assert_inert(answer)
        assert_plain(answer)


def test_what_is_hidden_from_a_carrier_is_there_for_finance(world, people):
    world.discussed()
    text = people.analyst.get(f"/console{world.claim}").text
    assert MARKUP in text
    assert text.count(INTERNAL) >= 4


@pytest.mark.parametrize("name", ["open-disputes", "resolutions", "journal"])
def test_a_carrier_gets_none_of_finances_reports(people, name):
    report, carrier = f"/console/reports/{name}", people.carrier
    assert people.analyst.get(report).status == 200
    assert report not in carrier.get("/console/reports").links
    assert [carrier.get(report).status, carrier.get(f"{report}/download").status] == [403, 403]
    assert carrier.post(f"{report}/export", carrier.tokens()).status == 403


def test_a_carrier_cannot_set_another_carriers_notifications(world, people):
    sent = {"addresses": "a@example.com", "url": "https://hooks.example.com/x", "carrier": "ZZA"}
    world.app.account(number="B1", carrier="ZZB")
    for path in ("notifications", "add-webhook"):
        people.rival.post(f"/console/{path}?carrier=ZZA", sent | people.rival.tokens())
    assert world.app.carrier.get("/email-settings")["addresses"] == []
    assert [hook["carrier"] for hook in world.app.analyst.every("/webhooks")] == ["ZZB"]


def test_a_new_installation_says_what_to_do_first(people):
    assert "Import the history" in people.analyst.get("/console").text
    assert "Nothing was billed" in people.analyst.get("/console/overview").text
    assert "Nothing awaits approval" in people.approver.get("/console/approvals").text
    assert "Ask the company's finance team" in people.carrier.get("/console/file").text
