"""The docs' links, paths and labels are real, and their offline examples give what they say."""

import re
from functools import cache

import pytest

from tariffdesk.workflow.operations import Operation
from tariffdesk.workflow.roles import Actor
from tariffdesk.workflow.wiring import OPERATIONS
from tests.manual import PAGES, ROOT, blocks, prose, shell

every_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
GUIDES = ("finance.md", "carriers.md", "first-month.md", "tariffs.md", "programs.md")


@cache
def source(*folders):
    files = (file for folder in folders for file in (ROOT / folder).rglob("*"))
    return "\n".join(file.read_text() for file in files if file.suffix in (".py", ".html"))


def anchors(page):
    headings = re.findall("^#+ (.*)", prose(page), re.M)
    return {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}


def links(page):
    """Yield the file and the anchor of each link that stays in the project."""
    for link in re.findall(r"\]\((?!https?:)(.*?)\)", prose(page)):
        path, _, anchor = link.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@every_page
def test_each_link_leads_to_a_file_and_a_heading(page):
    broken = [
        f"{file.name}#{anchor}"
        for file, anchor in links(page)
        if not file.exists() or (anchor and anchor not in anchors(file))
    ]
    assert broken == []


def test_the_readme_leads_to_every_page_and_every_picture_is_shown():
    assert set(PAGES[1:]) <= {file for file, _ in links(PAGES[0])}
    shown = {file for page in PAGES for file, _ in links(page)}
    assert set((ROOT / "docs/pictures").iterdir()) <= shown


def test_the_code_names_only_pages_that_exist():
    text = source("layers", "functions", "tests") + (ROOT / "template.yaml").read_text()
    named = set(re.findall(r"docs/[\w-]+\.md", text))
    assert named
    assert [each for each in named if not (ROOT / each).exists()] == []


@every_page
def test_each_source_file_that_a_page_names_exists(page):
    starts = "functions|layers|tests|workflow|store|schemas|rules|tariffs"
    named = re.findall(rf"`((?:{starts})/[\w./]*)`", prose(page))
    places = (ROOT, ROOT / "layers/core/tariffdesk")
    assert [each for each in named if not any((at / each).exists() for at in places)] == []


@pytest.mark.parametrize("name", GUIDES)
def test_a_guide_uses_the_words_on_the_screen(name):
    """A guide puts each label in bold. A bold sentence is a warning, and no label."""
    labels = re.findall(r"\*\*([^*.]+)\*\*(?<![ .]\*\*)", prose(ROOT / "docs" / name))
    # Some labels are made from a field's name.
    package = "layers/core/tariffdesk"
    words = source(
        "functions/console", f"{package}/rules/checks", f"{package}/workflow/reports"
    ).lower()
    assert labels
    assert [each for each in labels if each.lower() not in words.replace("_", " ")] == []


def test_the_readme_names_only_real_make_targets():
    text = PAGES[0].read_text() + (ROOT / "docs/architecture.md").read_text()
    targets = re.findall(r"^([\w-]+):", (ROOT / "Makefile").read_text(), re.M)
    assert {"run", "test"} <= set(re.findall(r"(?:`|^)make ([\w-]+)", text, re.M)) <= set(targets)


def test_the_readmes_quote(tmp_path):
    # The grace ends on April 20, so 71 days bear 1500.00 x (1.000407^71 - 1) = 43.97.
    printed = shell(blocks("README.md")[1], tmp_path).replace(",", "")
    assert re.search(r"Balance.* 1543\.97", printed)
    assert "owes 1,543.97" in PAGES[0].read_text()


def test_the_audit_prints_what_its_page_shows(tmp_path):
    (tmp_path / "case.json").write_text(blocks("audits.md", "json")[0])
    printed = shell("tariffdesk audit case.json", tmp_path)
    assert " ".join(blocks("audits.md", "")[0].split()) in " ".join(printed.split())


def test_the_architectures_approval_works_as_written(app, monkeypatch):
    module, declaration = blocks("architecture.md", "python")
    names = {"Operation": Operation}
    exec(module, names)
    monkeypatch.setitem(OPERATIONS, "causes", eval(declaration, names))
    before = app.analyst.get("/causes")
    new = names["CauseList"](causes=[{"name": "Storm"}])

    request = names["propose_causes"](app.context(Actor("ann", "ann", "analyst")), new)
    assert app.analyst.get("/causes") == before
    app.approver.post(f"/approvals/{request.id}/approve")
    assert [each["name"] for each in app.analyst.get("/causes")["causes"]] == ["Storm"]
