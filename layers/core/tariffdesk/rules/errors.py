"""Refusals that a user can act on."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple


class Fault(NamedTuple):
    """One thing wrong with the input. The field is a path, such as `items[0].amount`."""

    field: str
    message: str


class ExplainedError(Exception):
    """Base of every error whose message is written for the user."""


class RefusalError(ExplainedError):
    """The step was not taken, and would be refused again as it is."""


class InvalidError(RefusalError):
    """Bad input, with every fault that was found."""

    def __init__(self, faults: Iterable[Fault]) -> None:
        self.faults = tuple(faults)
        super().__init__("; ".join(f"{f}: {text}" if f else text for f, text in self.faults))


def invalid(field: str, message: str) -> InvalidError:
    return InvalidError([Fault(field, message)])


def refuse_if_any(faults: Iterable[Fault]) -> None:
    if found := tuple(faults):
        raise InvalidError(found)


def as_faults(error: ExplainedError) -> Sequence[Fault]:
    """A refusal that names no field is one fault of the whole."""
    return error.faults if isinstance(error, InvalidError) else [Fault("", str(error))]
