"""Programs written against the first release keep working.

first_release.txt is frozen. Each line has a module, and its names with their parameters. A `?`
marks one with a default, `_` one with no name, and `*` where keywords alone begin.
"""

import inspect
import subprocess
import sys
from decimal import Decimal
from importlib import import_module
from pathlib import Path
from unittest.mock import patch

import pytest

from tariffdesk.compat import RENAMED
from tests.app import notice

LINES = (Path(__file__).parent / "first_release.txt").read_text().splitlines()
FROZEN = {module.rstrip(":"): names for module, *names in map(str.split, LINES)}


def takes_old_keywords(function):
    return "__wrapped__" in vars(function.__init__ if inspect.isclass(function) else function)


def can_be_called(function, frozen):
    """With all of its old parameters, by position and by name, and with the required ones alone."""
    signature = inspect.signature(function)
    own = [each for each in signature.parameters.values() if each.name not in ("self", "cls")]
    signature, names = signature.replace(parameters=own), [each.name for each in own]
    old = [name for name in frozen.split(",") if name]
    positional = old[: old.index("*")] if "*" in old else old

    def now(name):
        name = name.rstrip("?")
        renamed = name not in names and name in RENAMED and takes_old_keywords(function)
        return RENAMED[name] if renamed else name

    if any(now(name) not in ("_", at) for name, at in zip(positional, names, strict=False)):
        return False
    keywords = [name for name in old[len(positional) :] if name != "*"]
    try:
        for wanted in (lambda _: True, lambda name: not name.endswith("?")):
            signature.bind(
                *filter(wanted, positional), **dict.fromkeys(map(now, filter(wanted, keywords)))
            )
    except TypeError:
        return False
    return True


def has_field(kind, name):
    fields = {field for base in kind.__mro__ for field in vars(base).get("__annotations__", ())}
    return name in fields or hasattr(kind, name)


@pytest.mark.parametrize("module_name", FROZEN)
def test_every_name_imports_and_takes_its_parameters(module_name):
    module, broken = import_module(f"tariffdesk.{module_name}"), []
    for entry in FROZEN[module_name]:
        path, called, frozen = entry.rstrip(")").partition("(")
        name, _, member = path.partition(".")
        found = getattr(module, name, broken)
        if found is broken or (member and not has_field(found, member)):
            broken.append(path)
        elif called and not can_be_called(getattr(found, member) if member else found, frozen):
            broken.append(entry)
    assert broken == []


def test_a_program_of_the_first_release_files_and_posts(app):
    from tariffdesk.rules.exposure import exposures
    from tariffdesk.shapes.claims import Notice
    from tariffdesk.store.bills import Payment, PaymentEdition
    from tariffdesk.tariffs.shelf import Shelf
    from tariffdesk.workflow.actors import Actor
    from tariffdesk.workflow.book import open_book
    from tariffdesk.workflow.closing import close
    from tariffdesk.workflow.desk import Desk

    from tariffdesk.workflow import filing
    from tariffdesk.workflow.lookup import claim_for

    bill = app.bill()
    desk = Desk(Actor("id", "name", "analyst"), shelf=Shelf())
    assert desk.shelf["embarq-mo-26"].id == "embarq-mo-26"
    filed = filing.file_claim(desk, Notice(**notice(bill, filed_on="2026-04-01")))
    app.resolve({"id": filed.id}, "2500.00", resolved_on="2026-06-15")
    second = app.file(bill, "100.00")

    def pay():
        book = open_book(desk=desk, bill_id=bill["id"])
        edition = PaymentEdition(known_on=book.today, received_on="2026-04-02", amount="10000.00")
        book.bill = book.bill.but(payments=(Payment(id="p", reference="1", editions=(edition,)),))
        close(book, "payment.recorded")
        claim = claim_for(desk=book.desk, claim_id=second["id"])
        return exposures(footing=book.footing(book.today), claims=[claim.facts])

    [exposure] = desk.atomically(pay)
    assert exposure.if_granted.paid == Decimal("100.00")
    # 2500.00 x (1.000407^70 - 1)
    assert app.posted(bill) == {"dispute_credit": "-2500.00", "interest_credit": "-72.23"}


def test_a_patch_under_an_old_name_takes_effect_and_is_undone():
    from tariffdesk.workflow import context, desk

    clock = context.clock
    with patch.object(desk, "clock", "outer"):
        with pytest.MonkeyPatch.context() as inner:
            inner.setattr(desk, "clock", "inner")
            assert context.clock == "inner"
        assert context.clock == "outer"
    assert context.clock is clock


def test_importing_the_package_loads_none_of_it():
    script = "import sys, tariffdesk; print(*[m for m in sys.modules if 'tariffdesk' in m])"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    assert sorted(loaded) == ["tariffdesk", "tariffdesk.compat"]
