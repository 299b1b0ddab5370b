"""What `quote` and `audit` share: one JSON case or many JSON Lines in, one answer each out."""

import io
import json
import os
import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import chain
from pathlib import Path
from typing import Any, TextIO, TypeVar

from pydantic import TypeAdapter

from tariffdesk.cli.parallel import in_parallel
from tariffdesk.rules.errors import InvalidError, invalid
from tariffdesk.schemas.fields import read_json

T = TypeVar("T")
LONGEST_CASE = 1024 * 1024
# A file past this size is worth a second process, which takes so many characters at a time.
LARGE_FILE = 1024 * 1024
BATCH = 64 * 1024

Numbered = tuple[int, str]


def add_arguments(parser: ArgumentParser, csv: bool = False) -> None:
    parser.add_argument("file", metavar="FILE", help="JSON or JSON Lines; - for standard input")
    forms = parser.add_mutually_exclusive_group()
    forms.add_argument("--json", action="store_true", help="print one JSON object a line")
    if csv:
        forms.add_argument("--csv", action="store_true", help="print one row of totals a case")
    parser.add_argument("--tariffs", type=Path, metavar="DIR", help="your own tariff files")


def answer_each(
    args: Namespace, answer: Callable[[Any], T], kind: type[T], as_table: Callable[[T], str]
) -> int:
    """A bad case is reported by its line number, in its place, and the rest are still answered."""
    dump = TypeAdapter(kind).serializer.to_json

    def as_json(result: T) -> str:
        """Return JSON in ASCII, for any console. Escaping is slow, so it is done only at need."""
        text = dump(result)
        return (text if text.isascii() else dump(result, ensure_ascii=True)).decode()

    if args.json:
        return print_each(args.file, lambda case: as_json(answer(case)), _refusal_as_json)
    return print_each(args.file, lambda case: as_table(answer(case)))


def _refusal_as_json(place: dict[str, int], error: InvalidError) -> str:
    return json.dumps({**place, "errors": [fault._asdict() for fault in error.faults]})


def print_each(
    name: str,
    answer: Callable[[Any], str],
    refusal: Callable[[dict[str, int], InvalidError], str] | None = None,
    heading: str = "",
) -> int:
    """Prints each answer, or what stands in for a refused one. Returns the exit status."""

    def answer_all(texts: list[Numbered]) -> tuple[str, list[str]]:
        """Return the text to print for these cases, and their error messages."""
        printed, errors = [], []
        for place, case in (each for line, text in texts for each in _unlisted(line, _read(text))):
            try:
                if isinstance(case, InvalidError):
                    raise case
                printed.append(answer(case))
            except InvalidError as error:
                where = ", ".join(f"{unit} {number}" for unit, number in place.items())
                errors.append(f"{name}: {where}: {error}\n")
                if refusal:
                    printed.append(refusal(place, error))
        return "\n".join([*printed, ""]), errors

    answered = failed = False
    with _opened(name) as file:
        large = os.fstat(file.fileno()).st_size > LARGE_FILE
        batches = _batches(_texts(file), BATCH if large else 0)
        for printed, errors in (in_parallel if large else map)(answer_all, batches):
            sys.stdout.write(printed if answered else heading + printed)
            sys.stderr.writelines(errors)
            answered, failed = True, failed or bool(errors)
    if not answered:
        raise invalid(name, "holds no case")
    return 1 if failed else 0


def _batches(texts: Iterator[Numbered], most: int) -> Iterator[list[Numbered]]:
    batch, size = [], 0
    for numbered in texts:
        batch.append(numbered)
        if (size := size + len(numbered[1])) > most:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


@contextmanager
def _opened(name: str) -> Iterator[TextIO]:
    source = open(sys.stdin.fileno(), "rb", closefd=False) if name == "-" else Path(name).open("rb")  # noqa: SIM115
    with source:
        yield io.TextIOWrapper(source, json.detect_encoding(source.peek(4)), errors="replace")


def _lines(file: TextIO) -> Iterator[Numbered]:
    """Yield the lines that are not blank. An overlong line is cut to just past the limit."""
    number = 0
    while line := file.readline(LONGEST_CASE + 1):
        number += 1
        rest = line
        while len(rest) > LONGEST_CASE and not rest.endswith("\n"):
            rest = file.readline(LONGEST_CASE + 1)
        # Files that were joined keep their byte-order marks, and old editors end with Ctrl-Z.
        if len(line) > LONGEST_CASE or (line := line.strip("\ufeff\x1a \t\n")):
            yield number, line


def _read(text: str) -> Any:
    if len(text) > LONGEST_CASE:
        return invalid("", f"a case must be at most {LONGEST_CASE} characters long")
    try:
        return read_json(text)
    except InvalidError as error:
        return error


def _texts(file: TextIO) -> Iterator[Numbered]:
    """Yield the text of each JSON value in the file, with the line on which it starts."""
    lines = _lines(file)
    held = [line for line in [next(lines, None)] if line]
    if held and isinstance(_read(held[0][1]), InvalidError):
        # Either one case that is written over several lines, or JSON Lines that start badly.
        size = 0
        while size <= LONGEST_CASE and (line := next(lines, None)):
            held.append(line)
            size += len(line[1])
        numbered = dict(held)
        whole = "\n".join(numbered.get(n, "") for n in range(1, held[-1][0] + 1))
        if not isinstance(_read(whole), InvalidError) or not _look_like_json_lines(held):
            yield held[0][0], whole
            return
    yield from chain(held, lines)


def _look_like_json_lines(held: list[Numbered]) -> bool:
    cases = (_read(text) for _, text in held)
    return any(isinstance(case, dict) and "tariff" in case for case in cases)


def _unlisted(line: int, value: Any) -> list[tuple[dict[str, int], Any]]:
    if isinstance(value, list) and value:
        return [({"line": line, "case": number}, case) for number, case in enumerate(value, 1)]
    return [({"line": line}, value)]
