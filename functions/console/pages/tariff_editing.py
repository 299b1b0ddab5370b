"""Writing a tariff: in a form or as text, from nothing, from another tariff or from a file."""

from base64 import b64decode
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from console.addresses import to
from console.fields import Field, Typed
from console.forms import EditForm
from console.pages.tariff_changes import REASON, withdraw_revised
from console.replies import Reply, redirect
from console.request import Request
from console.tariff_form.editing import Editor
from console.tariff_form.layout import BLANK
from tariffdesk.rules.errors import ExplainedError, InvalidError, invalid
from tariffdesk.schemas.tariff_changes import (
    NewTariffChange,
    TariffReview,
    TariffText,
    VersionQuery,
)
from tariffdesk.store.tariffs.tariffs import digest_of, read_text
from tariffdesk.tariffs.reader import TariffFileError
from tariffdesk.tariffs.repository import LARGEST_FILE, text_of
from tariffdesk.workflow.tariffs import changes, versions


class Start(NamedTuple):
    """The text that a page starts from."""

    title: str
    text: str = ""
    # The tariff that it changes, and the digest of the version that it was taken from.
    tariff: str | None = None
    replaces: str | None = None
    # The reason of the proposal that it revises.
    reason: str | None = None

    @property
    def values(self) -> dict[str, str | None]:
        return {"text": self.text, "reason": self.reason, "rests_on": self.text}


def _start(request: Request) -> Start:
    context, query = request.context, request.query
    if change_id := query.get("revise"):
        change = changes.get_tariff_change(context, change_id)
        text = changes.download_proposed_tariff(context, change_id).content.decode()
        known = change.tariff if change.replaces else None
        return Start(f"Revise {change.review.name}", text, known, change.replaces, change.reason)
    if not (tariff_id := query.get("change") or query.get("copy")):
        return Start("Add a tariff")
    text = versions.download_tariff(context, tariff_id, VersionQuery()).content.decode()
    name = context.tariffs.summary(tariff_id).name
    if query.get("change"):
        return Start(f"Change {name}", text, tariff_id, digest_of(text))
    return Start(f"Copy {name}", text)


def _review(request: Request, start: Start, text: str) -> TariffReview:
    review = changes.preview_tariff(request.context, TariffText(text=text))
    if start.tariff not in (None, review.tariff):
        raise invalid("id", f"must stay {start.tariff}. For another ID, start from a copy")
    if start.text and not (start.tariff or review.is_new):
        raise invalid("id", "is that of a tariff on file. A copy needs its own")
    return review


def _page(
    form: EditForm,
    start: Start,
    text: Callable[[], str],
    explain: Callable[[InvalidError], InvalidError],
    template: str,
    **values: Any,
) -> Reply:
    """Previews the text or, if that button was pressed, proposes it."""
    request, review = form.request, None

    def propose() -> str:
        _review(request, start, written)
        given = {"text": written, "reason": form.typed["reason"], "replaces": start.replaces}
        change = changes.propose_tariff(request.context, form.parse(NewTariffChange, given))
        withdraw_revised(request, changes.send_tariff_back)
        return to("tariff-changes", change.id, done="change_proposed")

    if form.submitted:
        try:
            form.must_be_current()
            written = text()
            if request.sent.get("intent") == "text":
                return _text_page(request, start, {"text": written, "reason": form.typed["reason"]})
            if request.sent.get("intent") == "propose":
                return redirect(request.once(propose))
            review = _review(request, start, written)
        except ExplainedError as error:
            form.refuse(explain(error) if isinstance(error, InvalidError) else error)
    return form.page(template, start=start, review=review, **values)


class _CardedForm(EditForm):
    """Several cards have a field called Clause, so a fault is told with its card's title."""

    titles: dict[str, str]

    def problems(self) -> list[tuple[str | None, str]]:
        return [
            (path, f"{self.titles[path]}: {text}" if path in self.titles else text)
            for path, text in super().problems()
        ]


def in_a_form(request: Request) -> Reply:
    start, in_force = _start(request), None
    if request.query.get("revise"):
        in_force = read_text(start.replaces) if start.replaces else BLANK
    editor = Editor(start.text or BLANK, in_force)
    shown = start.values | editor.shown
    if request.query.get("copy") or not start.text:
        shown |= {"id": "", "name": "", "private": "yes"}
    form = _CardedForm(request, [*editor.fields, REASON], lambda: shown, "tariff")
    cards = list(editor.cards())
    form.titles = {name: card.title for card in cards for name in card.names}

    def text() -> str:
        written = editor.edited(form.typed)
        if not start.text and form.typed["id"] in request.context.tariffs.ids():
            raise invalid("id", "is that of a tariff on file. Change it from its own page")
        return written

    return _page(
        form, start, text, editor.at_fields, "tariff_form.html", cards=cards, kept=editor.kept()
    )


def _text_form(request: Request, start: Start) -> EditForm:
    return EditForm(
        request, [Field("text", "Text", "prose"), REASON], lambda: start.values, "tariff"
    )


def _text_page(request: Request, start: Start, typed: Typed) -> Reply:
    """Go on as text with what was typed in the form."""
    (form := _text_form(request, start)).fill(typed)
    return form.page("tariff_text.html", start=start, review=None, most_bytes=LARGEST_FILE)


def as_text(request: Request) -> Reply:
    form = _text_form(request, start := _start(request))

    def text() -> str:
        if upload := request.sent.get("upload"):
            form.typed["text"] = _uploaded(upload).strip()
        if not form.typed["text"]:
            raise invalid("", "Choose a file, or type or paste a tariff's text.")
        return f"{form.typed['text']}\n"

    def by_key(error: InvalidError) -> InvalidError:
        """A key is shown as it is written in the file."""
        return InvalidError(
            fault
            if fault.field in ("text", "reason", "")
            else fault._replace(field="", message=f"{fault.field} {fault.message}")
            for fault in error.faults
        )

    return _page(form, start, text, by_key, "tariff_text.html", most_bytes=LARGEST_FILE)


def _uploaded(encoded: str) -> str:
    """The script sends a file's bytes, since a browser would decode any file as UTF-8."""
    with suppress(ValueError):
        try:
            return text_of(b64decode(encoded, validate=True), "The file")
        except TariffFileError as error:
            raise invalid("", str(error)) from None
    raise invalid("", "The file did not arrive whole. Choose it again.")
