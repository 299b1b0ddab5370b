"""Keeps every name of the first release importable and working. Nothing else knows an old name.

A module that is gone is made up when it is imported. One that stayed gets its lost names back.
"""

import json
import sys
from collections.abc import Callable, Sequence
from functools import cache, partial, wraps
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from pkgutil import resolve_name
from types import FunctionType, ModuleType, SimpleNamespace
from typing import Any, Literal

# Old module to new. A name alone keeps its name, in the folder of its line.
_FOLDERS = {
    ("", ""): "shapes:schemas shapes.audit_union:schemas.audits "
    "workflow.notifying:workflow.notifications",
    ("rules.", "rules.settlement."): "exposure footing:allocation interest interest_dates "
    "penalties settlement:calculation",
    ("tariffs.", "tariffs."): "shelf:repository",
    ("sheets.", "sheets."): "furniture:totals formats.survey:formats.xlsx_scan",
    ("store.", "store."): "receipts:idempotency ledger:ledger.entries sessions:admin.sessions",
    ("store.", "store.billing."): "accounts bills",
    ("store.", "store.claims."): "charges claim_lists:lists claims evidence outage_credits "
    "positions tallies",
    ("store.", "store.notifications."): "deliveries feeds recipients tasks",
    ("local.", "local."): "samples.stage:samples.builder",
    ("workflow.", "workflow."): "actors:roles desk:context receipts:idempotency "
    "events:notifications.feed overview:reports.overview sessions:admin.sessions "
    "verify:admin.verify imports.landing:imports.records imports.rehearsal:imports.dry_run",
    ("workflow.", "workflow.billing."): "accounts bill_views:views bills payments refunds",
    ("workflow.", "workflow.claims."): "claim_views:views correspondence deadlines evidence filing "
    "findings intake matching quotes reminders repeats:matching replies:correspondence "
    "resolving:resolution rulings states timelines waiting",
    ("workflow.", "workflow.ledger."): "book:bill_ledger closing:changes keeping:claim_saving "
    "month_end pinning posting pricing:exposure repricing true_up",
}
MODULES = {
    old + each.partition(":")[0]: new + each.rpartition(":")[2]
    for (old, new), names in _FOLDERS.items()
    for each in names.split()
}
# Names, parameters and attributes, wherever they were.
RENAMED = {
    **{"Chore": "TrueUp", "Desk": "Context", "Footing": "Allocation", "Landed": "Imported"},
    **{"Receipt": "IdempotencyRecord", "Rehearsal": "DryRun", "Shape": "Schema"},
    **{"Shelf": "TariffRepository", "Stage": "SampleBuilder", "Survey": "SheetScan"},
    **{"book": "ledger", "chore": "progress", "desk": "context", "footing": "allocation"},
    **{"new_desk": "new_context", "rehearsal": "dry_run", "shelf": "tariffs", "stage": "builder"},
    **{"configured_shelf": "configured_tariffs", "footing_of": "allocation_of"},
    **{"keep_copy": "store_terms", "keep_quietly": "put_claim", "land": "import_record"},
    **{"land_some": "import_some", "reprice": "refresh_exposure", "tend_bill": "sweep_bill"},
    **{"ItemFacts": "AuditFacts", "Line": "SheetRow"},
}
# Names that left their module, by that module. Each is a new module, or a new module and name.
MOVED: dict[str, dict[str, str]] = {
    "store.bills": dict.fromkeys(
        ("E", "Edition", "PaymentEdition", "as_known", "revised"), "store.billing.editions"
    ),
    "store.claims": dict.fromkeys(("Inputs", "Resolved"), "store.claims.resolutions"),
    "store.jobs": {"Export": "store.reports.exports"}
    | dict.fromkeys(
        ("Batch", "Import", "ImportedClaim", "Rejection", "batches_of", "imports_of"),
        "store.imports.imports",
    ),
    "shapes.bill_views": {"ClientView": "schemas.programs"},
    "shapes.bills": {"MachineClient": "schemas.programs"},
    "workflow.accounts": dict.fromkeys(
        ("LONGEST_CLIENT_ID", "list_clients", "register_client", "remove_client"),
        "workflow.admin.programs",
    ),
    "workflow.closing": {
        "OPEN_BATCHES": "workflow.ledger.true_up",
        "next_month_end": "workflow.ledger.bill_ledger",
    },
    "workflow.deadlines": {"midnight_after": "workflow.context"},
    "workflow.imports.batches": {
        "ACTIONS": "store.transaction:MOST_ACTIONS",
        "ROWS": "workflow.imports.running:RECORDS_A_BATCH",
    },
    "workflow.rulings": {"version_of": "workflow.approvals"},
    "workflow.true_up": {
        "ACTIONS_A_BATCH": "store.transaction:MOST_ACTIONS",
        "HEAD_START": "workflow.ledger.bill_ledger",
    },
}
# Names whose work is now done another way. `_adapters` has them.
ADAPTED = {
    "shapes.reports": "ReportName ReportQuery NewExport",
    "sheets.formats.delimited": "grid narrowed",
    "tariffs.shelf": "encoding_of",
    "workflow.bill_views": "statement_of",
    "workflow.book": "Book book_of open_book",
    "workflow.closing": "close",
    "workflow.intake": "store_claim",
    "workflow.keeping": "keep",
    "workflow.matching": "match",
    "workflow.posting": "enter post_claim post_undisputed",
    "workflow.repricing": "follow_if_harmless",
    "workflow.true_up": "save",
    "workflow.waiting": "call_waiting_claims",
}
# Modules that stayed, but with a name or a parameter renamed.
CHANGED = {
    *("local.samples.disputes", "rules.settlement", "rules.statement", "workflow.history"),
    *("workflow.imports.batches", "workflow.imports.uploads", "workflow.jobs", "workflow.lookup"),
    *("workflow.reports.layout", "workflow.reports.reserve", "workflow.sweep", "store.ledger"),
    *("sheets.formats.delimited", "sheets.table"),
}
# What a program's patches have replaced, by old module and name.
_REPLACED: dict[tuple[str, str], list[Any]] = {}


def _new_module(old: str) -> str | None:
    parent, _, child = old.rpartition(".")
    inside = parent in ("shapes", "workflow.notifying")
    return MODULES.get(old) or (f"{MODULES[parent]}.{child}" if inside else None)


def _with_old_keywords(function: Callable[..., Any]) -> Callable[..., Any]:
    code = function.__code__
    taken = code.co_varnames[: code.co_argcount + code.co_kwonlyargcount]
    names = {old: new for old, new in RENAMED.items() if new in taken and old not in taken}
    if not names:
        return function

    @wraps(function)
    def call(*args: Any, **keywords: Any) -> Any:
        return function(*args, **{names.get(name, name): v for name, v in keywords.items()})

    return call


def _alias(new: str) -> property:
    return property(lambda self: getattr(self, new), lambda self, v: setattr(self, new, v))


@cache
def _with_old_members(kind: type) -> type:
    members = {*vars(kind), *vars(kind).get("__annotations__", ())}
    for name, member in list(vars(kind).items()):
        if isinstance(member, FunctionType) and (name == "__init__" or name[0] != "_"):
            setattr(kind, name, _with_old_keywords(member))
    for old, new in RENAMED.items():
        if new in members and old not in members:
            method = vars(kind).get(new)
            setattr(kind, old, method if isinstance(method, FunctionType) else _alias(new))
    return kind


def _as_it_was(value: Any) -> Any:
    if isinstance(value, FunctionType):
        return _with_old_keywords(value)
    plain = type(value) is type and value.__module__.startswith("tariffdesk.")
    return _with_old_members(value) if plain else value


class _OldModule(ModuleType):
    def _home(self, name: str) -> tuple[Any, str]:
        """The module, or the adapters, that now hold a name, and what it is called there."""
        old = self.__name__.removeprefix("tariffdesk.")
        if name in ADAPTED.get(old, "").split():
            return _adapters(), name
        module, _, new = MOVED.get(old, {}).get(name, _new_module(old) or old).partition(":")
        home = import_module(f"tariffdesk.{module}")
        return home, new or (name if name in vars(home) else RENAMED.get(name, name))

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):
            home, new = self._home(name)
            if new in vars(home) and not isinstance(value := vars(home)[new], ModuleType):
                return _as_it_was(value)
            if home is not self and not hasattr(home, "__path__"):
                return getattr(home, new)
        if name == "__all__":
            return [each for each in dir(self) if not each.startswith("_")]
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: Any) -> None:
        """Sets it where it now is, so that a program that patches a name still reaches it."""
        own = name.startswith("__") or name in vars(self) or isinstance(value, ModuleType)
        home, new = (self, name) if own else self._home(name)
        if not own and new in vars(home):
            _REPLACED.setdefault((self.__name__, name), []).append(vars(home)[new])
        vars(home)[new] = value

    def __delattr__(self, name: str) -> None:
        """Patching tools undo a patch this way, since they did not find the name in this module."""
        if replaced := _REPLACED.get((self.__name__, name)):
            home, new = self._home(name)
            vars(home)[new] = replaced.pop()
        else:
            super().__delattr__(name)

    def __dir__(self) -> list[str]:
        old, now = self.__name__.removeprefix("tariffdesk."), vars(self._home("")[0])
        renamed = [name for name, new in RENAMED.items() if new in now]
        return sorted({*now, *renamed, *MOVED.get(old, ()), *ADAPTED.get(old, "").split()})


class _Finder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if (old := name.removeprefix("tariffdesk.")) == name:
            return None
        if (old in CHANGED or old in MOVED) and (spec := PathFinder.find_spec(name, path)):
            loader: Any = spec.loader
            loader.exec_module = partial(_load_and_restore, loader.exec_module)
            return spec
        if new := _new_module(old):
            is_package = hasattr(import_module(f"tariffdesk.{new}"), "__path__")
            return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        pass


def _load_and_restore(load: Callable[[ModuleType], None], module: ModuleType) -> None:
    load(module)
    for name, value in list(vars(module).items()):
        if name[0] != "_" and getattr(value, "__module__", None) == module.__name__:
            vars(module)[name] = _as_it_was(value)
    module.__class__ = _OldModule


def install() -> None:
    sys.meta_path.insert(0, _Finder())


@cache
def _adapters() -> SimpleNamespace:
    """A book let its caller assign the bill, and then post and save it. These let it still."""

    def now(name: str) -> Any:
        return resolve_name(f"tariffdesk.workflow.{name}")

    ledger_class, put_claim = (
        now("ledger.bill_ledger:BillLedger"),
        now("ledger.claim_saving:put_claim"),
    )

    class Book(ledger_class):  # type: ignore[misc,valid-type]
        def __init__(self, desk: Any, bill: Any, terms: Any = None) -> None:
            super().__init__(desk, bill, terms)
            self.desk, self.opened, self._draft = desk, bill, None

        bill = property(
            lambda self: self._draft or ledger_class.bill.fget(self), _alias("_draft").fset
        )
        terms = _alias("_terms")

        def footing(self, as_of: Any) -> Any:
            return self.allocation(as_of)

        def place_of(self, footing: Any, claim: Any, decision: Any) -> Any:
            return super().place_of(footing, claim, decision)

        def supposing(self, old: Any, new: Any) -> Any:
            book = Book(self.desk, self.opened, self.terms)
            book.bill = super().supposing(old, new).bill
            return book

        def move(self, claim_id: str, old: Any, new: Any) -> Any:
            stored, position = self._position(claim_id, old, new)
            bill = self.supposing(old, new).bill
            self.bill = bill.but(claims=bill.claims + (old is None), position_keys=())
            return post(self, "", None, lambda poster: poster.put_position(stored, position))

        def _change(self, *args: Any, **options: Any) -> Any:
            # What was assigned is not compared with what is stored, so all is worked out again.
            return super()._change(*args, **options | {"afresh": True})

        def _save(self, bill: Any, **options: Any) -> Any:
            self._draft = None
            return super()._save(bill, **options)

    def post(book: Any, step: str, footing: Any, act: Callable[[Any], Any]) -> Any:
        as_of = footing.as_of if footing else book.today
        poster = now("ledger.posting:Poster")(book.context, book.bill, book.terms, step, as_of)
        result, book.bill = act(poster), poster.bill
        return result

    def open_book(desk: Any, bill_id: str) -> Any:
        return Book(desk, now("lookup:bill_for")(desk, bill_id))

    def match(desk: Any, old: Any, claim: Any, *, refuse: bool) -> Any:
        claim, ledger = now("claims.matching:match")(desk, old, claim, refuse=refuse)
        return claim, ledger and Book(desk, ledger.bill)

    def keep(desk: Any, old: Any, new: Any, book: Any) -> Any:
        return put_claim(desk, old, new.but(edition=new.edition + 1), book)

    def store_claim(desk: Any, step: str, old: Any, claim: Any, book: Any) -> Any:
        if book:
            book.move_claim(step, old, claim)
        return keep(desk, old, claim, book)

    reports, shapes = now("reports.output:REPORTS"), import_module("tariffdesk.schemas.reports")
    shapes.ReportQuery.faults = lambda self, report: reports[report].faults(self)

    decoded = resolve_name("tariffdesk.text_files:decoded")
    grid_in = resolve_name("tariffdesk.sheets.formats.delimited:grid_in")

    return SimpleNamespace(
        grid=lambda data, score: grid_in(decoded(data)[0], score),
        narrowed=lambda data: decoded(data)[0].rstrip("\0\x1a").encode(),
        encoding_of=lambda start: (
            "utf-8-sig" if (e := json.detect_encoding(start)) == "utf-8" else e
        ),
        **{name: getattr(shapes, name) for name in ("ReportQuery", "NewExport")},
        ReportName=Literal[tuple(reports)],
        **{each.__name__: each for each in (Book, open_book, match, keep, store_claim)},
        book_of=lambda desk, claim: open_book(desk, claim.bill_id) if claim.bill_id else None,
        statement_of=lambda book, as_of: book.statement(as_of),
        close=lambda book, step, as_of=None: book._change(step, book.bill, as_of=as_of),
        save=lambda book: book._save(book.bill),
        enter=lambda book, step, kind, amount, **about: post(
            book, step, None, lambda poster: poster.enter(kind, amount, **about)
        ),
        post_undisputed=lambda book, step, footing: post(
            book, step, footing, lambda poster: poster.undisputed()
        ),
        post_claim=lambda book, step, footing, position, place, claim, granted_before=(): post(
            book, step, footing, lambda poster: poster.claim(position, place, claim, granted_before)
        ),
        call_waiting_claims=lambda book: setattr(
            book, "bill", book._calling_waiting_claims(book.bill)
        ),
        follow_if_harmless=lambda book: setattr(
            book, "terms", now("ledger.repricing:harmless_terms")(book) or book.terms
        ),
    )
