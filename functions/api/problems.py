"""Errors as RFC 9457 problem documents."""

from http import HTTPStatus

from tariffdesk.rules.errors import ExplainedError, InvalidError, RefusalError
from tariffdesk.schemas.answers import View
from tariffdesk.workflow.errors import DuplicateError, status_of

MEDIA_TYPE = "application/problem+json"


class RequestError(RefusalError):
    """A fault of the HTTP request itself."""

    def __init__(self, status: int, message: str, **headers: str) -> None:
        super().__init__(message)
        self.status, self.headers = status, headers


class FieldFault(View):
    field: str
    message: str


class Problem(View):
    type: str = "about:blank"
    title: str
    status: int
    detail: str
    errors: list[FieldFault]
    # For a duplicate, the id of what is on file already.
    existing: str | None


def _printable(text: str) -> str:
    """A message can quote half of a surrogate pair, which UTF-8 cannot carry."""
    return text.encode(errors="replace").decode()


def problem_for(error: ExplainedError) -> Problem:
    status = error.status if isinstance(error, RequestError) else status_of(error)
    faults = error.faults if isinstance(error, InvalidError) else ()
    return Problem(
        title=HTTPStatus(status).phrase,
        status=status,
        detail=_printable(str(error)[:2000]),
        errors=[FieldFault(field=_printable(f), message=_printable(text)) for f, text in faults],
        existing=error.existing if isinstance(error, DuplicateError) else None,
    )
