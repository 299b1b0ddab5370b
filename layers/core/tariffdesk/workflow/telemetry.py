"""Structured logs and metrics for every function. Neither ever holds a token or a claim's text."""

import os
import traceback
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from aws_lambda_powertools import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics, MetricUnit
from botocore.exceptions import ClientError

from tariffdesk.rules.dated import NoRuleError
from tariffdesk.store.errors import NewerFormatError
from tariffdesk.tariffs.reader import TariffFileError

logger = Logger()

# Their messages speak only of the operator's files and of this release.
_SAFE_TO_QUOTE = (TariffFileError, NoRuleError, NewerFormatError, ImportError)
_LONGEST_CHAIN = 10


class LoggedError(Exception):
    """Stands in for an error whose message Lambda must not see."""


def log_failure(what: str, error: BaseException, **facts: object) -> None:
    """Logs the type and place of the error and of each cause.

    A message can quote its input, so `details` has only what is known to be free of it.
    """
    chain = list(_chain(error))
    frames = [frame for each in chain for frame in traceback.extract_tb(each.__traceback__)]
    found = {
        "errors": [f"{type(each).__name__} {_aws_code(each)}".strip() for each in chain],
        "details": list(dict.fromkeys(filter(None, map(_detail, chain)))),
        "places": [f"{frame.filename}:{frame.lineno} in {frame.name}" for frame in frames],
    }
    logger.error(what, extra=found | facts)


@contextmanager
def failures_logged(what: str) -> Iterator[None]:
    """Log an invocation's failure. It still fails, so that Lambda retries and counts an error."""
    try:
        yield
    except Exception as error:  # noqa: BLE001 - Lambda would log its message, which can hold text
        log_failure(what, error)
        raise LoggedError(f"{what}; the log has the cause") from None


def _chain(error: BaseException) -> Iterator[BaseException]:
    cause: BaseException | None = error
    for _ in range(_LONGEST_CHAIN):
        if cause is None:
            return
        yield cause
        cause = cause.__cause__ or (None if cause.__suppress_context__ else cause.__context__)


def _aws_code(error: BaseException) -> str:
    return error.response.get("Error", {}).get("Code", "") if isinstance(error, ClientError) else ""


def _detail(error: BaseException) -> str | None:
    if isinstance(error, _SAFE_TO_QUOTE):
        return str(error)
    if isinstance(error, ClientError):
        return f"AWS answered {error.operation_name} with {_aws_code(error)}"
    if isinstance(error, OSError) and isinstance(error.errno, int) and error.errno > 0:
        return os.strerror(error.errno)
    if isinstance(error, KeyError):
        frames = [frame for frame, _ in traceback.walk_tb(error.__traceback__)]
        if frames and frames[-1].f_locals.get("self") is os.environ:
            return f"the environment variable {error.args[0]} is not set"
    return None


def count(**counts: int) -> None:
    _emit(counts, {})


def count_for_alarm(**counts: int) -> None:
    """Emit counts under the function's name, so that an alarm hears its own stack and no other."""
    _emit(counts, {"function": os.environ.get("AWS_LAMBDA_FUNCTION_NAME", "unnamed")})


def _emit(counts: Mapping[str, int], dimensions: Mapping[str, str]) -> None:
    metrics = EphemeralMetrics(namespace="tariffdesk")
    for name, text in dimensions.items():
        metrics.add_dimension(name, text)
    for name, value in counts.items():
        metrics.add_metric(name, MetricUnit.Count, value)
    metrics.flush_metrics()


def log_request(status: int, **facts: object) -> None:
    logger.info("request", extra={**facts, "status": status})
    count(Requests=1, Refusals=int(400 <= status < 500), Failures=int(status >= 500))
