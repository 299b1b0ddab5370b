"""One request from a browser."""

import os
from base64 import b64decode
from collections.abc import Callable, Mapping
from copy import copy
from functools import cached_property
from hashlib import sha256
from hmac import compare_digest
from typing import Any
from urllib.parse import parse_qsl, urlencode

from console.cookies import Purpose, name_of
from console.read_only import without_changes
from console.rendering import templates
from console.replies import Reply, RequestError, origin, reply
from tariffdesk.schemas.fields import PageQuery, parse
from tariffdesk.store.reading import side_by_side
from tariffdesk.workflow.admin.sessions import actor_of
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.idempotency import once
from tariffdesk.workflow.roles import Actor

LARGEST_FORM = 2 * 1024 * 1024
MOST_FIELDS = 20_000


def _pairs(text: str) -> list[tuple[str, str]]:
    try:
        return parse_qsl(text, keep_blank_values=True, max_num_fields=MOST_FIELDS)
    except ValueError:
        raise RequestError(413, f"A form takes at most {MOST_FIELDS:,} fields.") from None


class Request:
    def __init__(self, event: Mapping[str, Any]) -> None:
        self._event = event
        self.path: str = event["rawPath"]
        self.posted: bool = event["requestContext"]["http"]["method"] == "POST"
        self.actor: Actor | None = None
        # The version of the record that the page's form edits. An EditForm sets it.
        self.seen = ""

    @property
    def address(self) -> str:
        query = self._event.get("rawQueryString")
        return f"{self.path}?{query}" if query else self.path

    @cached_property
    def query(self) -> dict[str, str]:
        return dict(_pairs(self._event.get("rawQueryString") or ""))

    def page_query(self, name: str = "cursor", limit: int = 50) -> PageQuery:
        """Return the page of a list that the address asks for, in the parameter of this name."""
        return parse(PageQuery, {"limit": limit, "cursor": self.query.get(name)})

    def turned_to(self, name: str, cursor: str | None) -> str:
        """This page, with one of its lists at another place."""
        query = {key: value for key, value in self.query.items() if key not in (name, "done")}
        return f"{self.path}?{urlencode(query | ({name: cursor} if cursor else {}))}"

    @cached_property
    def pairs(self) -> list[tuple[str, str]]:
        """What a form sent: the body of a POST, or else the query."""
        if not self.posted:
            return _pairs(self._event.get("rawQueryString") or "")
        body = self._event.get("body") or ""
        if self._event.get("isBase64Encoded"):
            body = b64decode(body).decode(errors="replace")
        if len(body) > LARGEST_FORM:
            raise RequestError(413, f"A form takes at most {LARGEST_FORM // 2**20} MB.")
        return _pairs(body)

    @cached_property
    def sent(self) -> dict[str, str]:
        return dict(self.pairs)

    def every(self, name: str) -> list[str]:
        return list(dict.fromkeys(value for key, value in self.pairs if key == name))

    def cookie(self, purpose: Purpose) -> str:
        prefix = f"{name_of(purpose)}="
        jar: list[str] = self._event.get("cookies") or []
        return next((each.removeprefix(prefix) for each in jar if each.startswith(prefix)), "")

    def identify(self) -> Actor | None:
        def confirm() -> Actor | None:
            from console import cognito

            return cognito.confirm(token) if (token := self.cookie("renewal")) else None

        if session := self.cookie("session"):
            self.actor = actor_of(session, confirm)
        return self.actor

    @cached_property
    def context(self) -> Context:
        if self.actor is None:
            raise RequestError(401, "Sign in first.")
        return Context(self.actor)

    def side_by_side(self, **parts: Callable[["Request"], Any]) -> dict[str, Any]:
        """Read a page's parts at the same time, each in a transaction of its own."""

        def read(part: Callable[[Request], Any]) -> Any:
            own = copy(self)
            own.context = Context(self.context.actor, self.context.now)
            return own.context.atomically(lambda: part(own))

        return dict(zip(parts, side_by_side(read, parts.values()), strict=True))

    @cached_property
    def csrf(self) -> str:
        """Only someone who holds the session's cookie can work it out."""
        return sha256(f"csrf {self.cookie('session')}".encode(errors="replace")).hexdigest()

    def must_be_from_our_page(self) -> None:
        own = origin(os.environ["PUBLIC_URL"])
        sender = (self._event.get("headers") or {}).get("origin", own)
        if sender != own or not compare_digest(
            self.sent.get("csrf", "").encode(errors="replace"), self.csrf.encode()
        ):
            raise RequestError(
                403,
                "Nothing was saved: this form came from an earlier sign-in, or from another "
                "site. Go back, reload the page and send it again.",
            )

    def once(self, act: Callable[[], str], part: str = "") -> str:
        """Each form as shown has a key of its own, so the same form sent twice acts once."""
        key = sha256(ascii([self.path, self.pairs, part]).encode()).hexdigest()
        return once(self.context, f"console-{key}", "", act)

    def render(self, template: str, status: int = 200, **values: Any) -> Reply:
        page = templates.get_template(template).render(request=self, actor=self.actor, **values)
        if self.actor and self.actor.is_auditor:
            page = without_changes(page, self.path)
        return reply(status, "text/html; charset=utf-8", page.encode(errors="replace").decode())
