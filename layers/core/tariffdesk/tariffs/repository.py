"""The tariffs on file: those that ship, and the operator's own."""

import os
from collections.abc import Collection, Iterator, Sequence
from copy import copy
from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from tariffdesk.rules.errors import Fault, invalid
from tariffdesk.rules.indexes import Indexes
from tariffdesk.rules.terms import Tariff
from tariffdesk.tariffs.loader import read_tariff
from tariffdesk.tariffs.reader import TariffFileError, refusal
from tariffdesk.text_files import decoded

SHIPPED = Path(__file__).parent / "data"
LARGEST_FILE = 256 * 1024


class Summary(NamedTuple):
    name: str
    time_zone: ZoneInfo
    has_payment_terms: bool
    private: bool = False


@dataclass(frozen=True)
class TariffFile:
    path: Path
    # The values that finance keeps, which are added to the file's own.
    indexes: Indexes | None = field(default=None, compare=False)

    @cached_property
    def text(self) -> str:
        if self.path.parent == SHIPPED:
            return self.path.read_text("utf-8")
        with self.path.open("rb") as file:
            return text_of(file.read(LARGEST_FILE + 1), str(self.path))

    @cached_property
    def tariff(self) -> Tariff:
        return read_tariff(self.text, str(self.path), indexes=self.indexes)

    def following(self, indexes: Indexes) -> "TariffFile":
        return TariffFile(self.path, indexes) if indexes else self

    def with_reading(self, name: str, choice: str) -> Tariff:
        return read_tariff(self.text, str(self.path), {name: choice}, self.indexes)

    def other_readings(self) -> Iterator[tuple[str, str, Tariff]]:
        """Each reading's name with a choice not taken, and the tariff as it would then be."""
        for reading in self.tariff.readings:
            for choice in reading.choices:
                if choice != reading.chosen:
                    yield reading.name, choice, self.with_reading(reading.name, choice)


def text_of(data: bytes, file: str) -> str:
    """A tariff file's text, in whichever encoding and with whichever line ends it was saved."""
    if len(data) > LARGEST_FILE:
        raise refusal(file, [Fault("", f"is larger than {LARGEST_FILE // 1024} KB")])
    return decoded(data)[0].replace("\r\n", "\n").replace("\r", "\n")


class TariffRepository:
    """An operator's file replaces a shipped one with the same id, and is checked at once."""

    def __init__(self, folder: Path | None = None) -> None:
        # Shipped files are named for their ids, so each is read only when it is first needed.
        self._files = {path.stem: TariffFile(path) for path in SHIPPED.glob("*.toml")}
        if folder is not None:
            self._files |= _operator_files(folder)

    def ids(self) -> list[str]:
        return sorted(self._files)

    def file(self, tariff_id: str) -> TariffFile:
        if tariff_id not in self._files:
            raise invalid("tariff", f"is not on file; those on file are {', '.join(self.ids())}")
        return self._files[tariff_id]

    def __getitem__(self, tariff_id: str) -> Tariff:
        return self.file(tariff_id).tariff

    def summary(self, tariff_id: str) -> Summary:
        """Return what a list shows of a tariff. A stored tariff need not be read for this."""
        tariff = self[tariff_id]
        return Summary(tariff.name, tariff.time_zone, bool(tariff.due), tariff.private)

    def names(self) -> dict[str, str]:
        return {each: self.summary(each).name for each in self.ids()}

    def without(self, hidden: Collection[str]) -> "TariffRepository":
        rest = copy(self)
        rest._files = {each: file for each, file in self._files.items() if each not in hidden}
        return rest

    def time_zones(self) -> set[ZoneInfo]:
        return {self.summary(each).time_zone for each in self.ids()}

    def audits_of(self, tariff_id: str) -> Sequence[str]:
        return self[tariff_id].audits.kinds()


def _operator_files(folder: Path) -> dict[str, TariffFile]:
    if not folder.is_dir():
        raise TariffFileError(f"{folder}: is not a folder of tariff files")
    files: dict[str, TariffFile] = {}
    for path in sorted(folder.iterdir()):
        if path.suffix.lower() != ".toml" or path.name.startswith("."):
            continue
        file = TariffFile(path)
        if twin := files.get(file.tariff.id):
            raise TariffFileError(f"{path}: id: {file.tariff.id} is also the id of {twin.path}")
        # A reading that is not chosen must load too, or the calculator would fail on it later.
        for tariff in (file.tariff, *(other for *_, other in file.other_readings())):
            tariff.read_audits()
        files[file.tariff.id] = file
    return files


def configured_tariffs() -> TariffRepository:
    """The tariffs of a deployed function, whose own tariffs are in TARIFFS_DIR."""
    return _tariffs_at(os.environ.get("TARIFFS_DIR", ""))


@lru_cache(maxsize=8)
def _tariffs_at(folder: str) -> TariffRepository:
    return TariffRepository(Path(folder) if folder else None)
