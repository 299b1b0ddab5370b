"""A form on a page: it keeps what was typed, and puts each fault beside its field."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from hashlib import sha256
from typing import Any, TypeVar

from pydantic import BaseModel

from console.fields import Field, Typed, as_request, as_typed, is_blank, read
from console.messages import path_in_words, plainer
from console.replies import Reply, redirect, status_for
from console.request import Request
from console.words import words
from tariffdesk.rules.errors import ExplainedError, Fault, InvalidError, as_faults, refuse_if_any
from tariffdesk.schemas.requests import read_request
from tariffdesk.store.spellings import closest
from tariffdesk.workflow.errors import ConflictError

M = TypeVar("M", bound=BaseModel)


@dataclass(frozen=True)
class Control:
    """A field at its place in a form."""

    form: "Form"
    field: Field
    path: str
    value: Any
    # With its row, such as "Item 2: Amount".
    title: str

    @property
    def error(self) -> str:
        return "; ".join(text for path, text in self.form.faults if path == self.path)

    @property
    def text(self) -> str:
        return "" if self.value is None else str(self.value)

    @property
    def in_use(self) -> bool:
        return bool(self.error) or not is_blank(self.value)

    @cached_property
    def parts(self) -> list["Control"]:
        typed = self.value or {}
        lead = self.title.removesuffix(self.field.label)
        return self.form.bind(self.field.fields_for(typed), typed, f"{self.path}.", lead)

    @cached_property
    def rows(self) -> list[list["Control"]]:
        rows = list(self.value or [])
        if not rows or self.form.adding == self.path:
            rows.append({})
        lead = self.title.removesuffix(self.field.label) + words(self.field.noun)
        return [
            self.form.bind(
                self.field.fields, row, f"{self.path}[{index}].", f"{lead} {index + 1}: "
            )
            for index, row in enumerate(rows)
        ]

    def walk(self) -> Iterator["Control"]:
        yield self
        if self.field.fields:
            for row in self.rows if self.field.kind == "rows" else [self.parts]:
                for control in row:
                    yield from control.walk()


class Form:
    def __init__(
        self, request: Request, fields: Iterable[Field], initial: Mapping[str, Any] | None = None
    ) -> None:
        self.request, self.fields = request, tuple(fields)
        fresh = initial is not None and not request.posted
        self.typed: Typed = dict(initial or {}) if fresh else read(self.fields, request.sent)
        # Two buttons only rearrange the form: one adds a row, and one shows a group's fields.
        self.adding, self.showing = request.sent.get("add"), request.sent.get("show")
        self.faults: list[Fault] = []
        self.status = 200

    @property
    def submitted(self) -> bool:
        return self.request.posted and not (self.adding or self.showing)

    def bind(self, fields: Iterable[Field], typed: Typed, prefix: str, lead: str) -> list[Control]:
        return [
            Control(self, each, prefix + each.name, typed.get(each.name), lead + each.label)
            for each in fields
        ]

    @cached_property
    def controls(self) -> list[Control]:
        return self.bind(self.fields, self.typed, "", "")

    def pick(self, *names: str) -> list[Control]:
        return [control for control in self.controls if control.field.name in names]

    def problems(self) -> list[tuple[str | None, str]]:
        """Each fault in words, with its field's path if that is on the page."""
        titles = {each.path: each.title for top in self.controls for each in top.walk()}
        return [
            (path, f"{titles[path]} {text}")
            if path in titles
            else (None, f"{path_in_words(path)} {text}".strip())
            for path, text in self.faults
        ]

    def body(self, *, clearing: bool = False) -> dict[str, Any]:
        """For a correction, `clearing` makes a field that was emptied null."""
        blanks: Typed = {f.name: [] if f.kind == "rows" else None for f in self.fields if clearing}
        return blanks | as_request(self.fields, self.typed) | self._chosen()

    def _chosen(self) -> dict[str, str]:
        """The listed fields' values, spelled as their lists have them. Any other is refused."""
        chosen = {
            each.name: closest(self.typed[each.name], each.options, str)
            for each in self.fields
            if each.listed and self.typed.get(each.name)
        }
        refuse_if_any(Fault(name, "is not on the list") for name, v in chosen.items() if not v)
        return {name: value for name, value in chosen.items() if value}

    def parse(self, shape: type[M], data: dict[str, Any] | None = None) -> M:
        return read_request(shape, self.body() if data is None else data, self.request.context.now)

    def correction(self, shape: type[M]) -> M:
        """Parse a correction. An emptied field is cleared, or refused if it is required."""
        data = self.body(clearing=True)
        emptied = [each.name for each in self.fields if each.required and not data[each.name]]
        refuse_if_any(Fault(name, "is required") for name in emptied)
        return self.parse(shape, data)

    @contextmanager
    def showing_faults(self) -> Iterator[None]:
        """Leave the block at faulty input, and show each fault at its field."""
        try:
            yield
        except InvalidError as error:
            self.refuse(error)

    def refuse(self, error: ExplainedError) -> None:
        self.status = status_for(error)
        self.faults = [Fault(self._shown_at(at), plainer(text)) for at, text in as_faults(error)]

    def _shown_at(self, path: str) -> str:
        """A fault in one of several values that were typed in one box belongs to that box."""
        name = path.partition("[")[0]
        is_one_box = any(each.name == name and not each.fields for each in self.fields)
        return name if is_one_box else path

    def submit(self, act: Callable[[], str]) -> Reply | None:
        """`act` takes the step and says where to go. None means that the form is shown."""
        if self.submitted:
            try:
                return redirect(self.request.once(act))
            except ExplainedError as error:
                self.refuse(error)
        return None

    def page(self, template: str, **values: Any) -> Reply:
        return self.request.render(template, self.status, form=self, **values)

    def dialog(self, title: str, button: str, back: tuple[str, str], lead: str = "") -> Reply:
        """A page with nothing but this form. `back` is a name and an address."""
        return self.page("dialog.html", title=title, button=button, back=back, lead=lead)


class _StaleError(ConflictError):
    def __init__(self, values: Mapping[str, Any]) -> None:
        super().__init__("The record has changed.")
        self.values = values


class EditForm(Form):
    """A form that edits a record, and never undoes a change that its user did not see.

    `current` reads the record's values by field. Under `rests_on` it may add whatever else the form
    depends on. The page carries a digest of each value, and together those are the version seen.
    """

    def __init__(
        self,
        request: Request,
        fields: Iterable[Field],
        current: Callable[[], Mapping[str, Any]],
        noun: str = "record",
    ) -> None:
        self._current, self._noun = current, noun
        super().__init__(request, fields, values := current())
        sent = request.sent.get("seen") if request.posted else None
        request.seen = sent or self._version(values)

    def _version(self, values: Mapping[str, Any]) -> str:
        parts = [as_typed(each, values.get(each.name)) for each in self.fields]
        return ".".join(map(_digest, [*parts, values.get("rests_on")]))

    def fill(self, typed: Typed) -> None:
        """Show what was typed in another form of the same record, which was found current."""
        self.typed, self.request.seen = typed, self._version(self._current())

    def must_be_current(self) -> None:
        if self.request.seen != self._version(values := self._current()):
            raise _StaleError(values)

    def submit(self, act: Callable[[], str]) -> Reply | None:
        def act_if_current() -> str:
            # This reads the record in the step's own transaction, so no change can slip between.
            self.must_be_current()
            return act()

        return super().submit(act_if_current)

    def refuse(self, error: ExplainedError) -> None:
        super().refuse(error)
        if isinstance(error, _StaleError):
            lead = f"The {self._noun} has changed since you opened this form. Check it again."
            self.faults = [Fault("", lead), *self._catch_up(error.values)]
            self.request.seen = self._version(error.values)

    def _catch_up(self, values: Mapping[str, Any]) -> Iterator[Fault]:
        """Give the new values to the fields that the user left alone, and name each change."""
        seen = self.request.seen.split(".")[:-1]
        # If the fields themselves are others now, their places no longer match.
        pairs = zip(self.fields, seen, strict=True) if len(seen) == len(self.fields) else ()
        for field, was in pairs:
            now, typed = as_typed(field, values.get(field.name)), self.typed[field.name]
            if _digest(now) == was or now == typed:
                continue
            if _digest(typed) == was:
                self.typed[field.name] = now
                yield Fault(field.name, "was changed meanwhile, and now shows the new value")
            else:
                is_short = isinstance(now, str) and field.kind not in ("prose", "flag")
                to = f" to {field.options.get(now, now) or 'blank'}" if is_short else ""
                yield Fault(field.name, f"was changed{to} meanwhile. Saving replaces that")


def _digest(value: object) -> str:
    return sha256(ascii(value).encode()).hexdigest()[:10]
