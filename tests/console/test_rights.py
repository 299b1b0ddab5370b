from copy import copy

from console.site import PAGES
from tariffdesk.workflow.reports import delivery
from tests.console.examples import example_for
from tests.console.examples.base import World
from tests.importer.sending import work
from tests.rights import held_to_its_policy


def test_its_policy_gives_what_it_uses_and_no_more(app, people, monkeypatch, tmp_path):
    """Signing in and out only writes and deletes a session, as other pages do their records."""
    world, carrier = World(app, monkeypatch, tmp_path), people.carrier
    restore = app.bookmark()
    with held_to_its_policy("console"):
        for page in (page for page in PAGES if page.roles is not None):
            example = example_for(page)
            address, form = example.body(copy(world), page.path)
            # An upload is confirmed by who began it, and in the examples that is the lowest role.
            visitor = getattr(
                people, "carrier" if "carrier" in example.roles else min(example.roles)
            )
            if page.method == "GET":
                shown = visitor.get(address)
            else:
                shown = visitor.post(address, form | visitor.tokens())
            assert shown.status == example.status(page), shown.text
            monkeypatch.delenv("TARIFFS_DIR", raising=False)
            restore()

        never_sent = app.carrier.post("/imports", {"kind": "claims"})["id"]
        assert carrier.post(f"/console/imports/{never_sent}", carrier.tokens()).status == 409
        files = f"{world.claim}/evidence"
        never_sent = app.carrier.post(files, {"filename": "a"})["id"]
        assert carrier.post(f"/console{files}/{never_sent}", carrier.tokens()).status == 409

        export = f"/console/exports/{world.export_id}"
        work()
        assert carrier.get(export).status == 200
        monkeypatch.setattr(delivery, "LARGEST_ANSWER", 0)
        assert carrier.get("/console/reports/claim-status/download?format=csv").status == 303
