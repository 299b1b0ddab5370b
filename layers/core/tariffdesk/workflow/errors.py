from tariffdesk.rules.errors import ExplainedError, InvalidError, RefusalError
from tariffdesk.store.errors import BusyError


class NotFoundError(RefusalError):
    """There is no such record, or it is another carrier's, whose existence is not given away."""


class ForbiddenError(RefusalError):
    """The role, or the person, may not do this."""


class ConflictError(RefusalError):
    """The state does not allow the step, or another step came first."""


class DuplicateError(ConflictError):
    """The record is on file already, and `existing` has its id."""

    def __init__(self, message: str, existing: str) -> None:
        super().__init__(message)
        self.existing = existing


class ContendedError(BusyError):
    """The step lost every race for as long as it could try. It may be sent again as it is."""


def status_of(error: ExplainedError) -> int:
    """The one place where errors meet HTTP, for the API and the console alike."""
    statuses = {
        BusyError: 503,
        ForbiddenError: 403,
        NotFoundError: 404,
        ConflictError: 409,
        InvalidError: 422,
    }
    return next((status for kind, status in statuses.items() if isinstance(error, kind)), 500)
