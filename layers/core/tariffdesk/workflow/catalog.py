"""The tariffs in force: the deployed files, under those that finance has stored."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from pathlib import Path
from zoneinfo import ZoneInfo

from tariffdesk.rules.indexes import IndexValue
from tariffdesk.store.tariffs.tariffs import Catalog, read_text
from tariffdesk.tariffs.repository import Summary, TariffFile, TariffRepository


def index_text(name: str, values: Iterable[IndexValue]) -> str:
    rows = [[str(day), f"{rate.normalize():f}", per] for day, rate, per in sorted(values)]
    return json.dumps({"name": name, "values": rows})


def read_index(text: str) -> tuple[str, tuple[IndexValue, ...]]:
    document = json.loads(text)
    values = tuple(
        IndexValue(date.fromisoformat(day), Decimal(rate), per)
        for day, rate, per in document["values"]
    )
    return document["name"], values


class KeptIndexes(Mapping[str, Sequence[IndexValue]]):
    """Values by name. An index is read only when a tariff follows it."""

    def __init__(self, digests: Mapping[str, str]) -> None:
        self._digests = digests

    def __getitem__(self, name: str) -> Sequence[IndexValue]:
        return read_index(read_text(self._digests[name]))[1]

    def __iter__(self) -> Iterator[str]:
        return iter(self._digests)

    def __len__(self) -> int:
        return len(self._digests)


@dataclass(frozen=True)
class StoredFile(TariffFile):
    digest: str = ""

    @cached_property
    def text(self) -> str:
        return read_text(self.digest)


class TariffsInForce(TariffRepository):
    """A stored tariff replaces a file with the same id, whatever is deployed later."""

    def __init__(self, deployed: TariffRepository, catalog: Catalog) -> None:
        self._stored = catalog.tariffs
        kept = KeptIndexes(catalog.index_digests)
        files = {each: deployed.file(each) for each in deployed.ids()}
        self._files = {each: file.following(kept) for each, file in files.items()} | {
            each: StoredFile(Path(f"{each}.toml"), kept, entry.digest)
            for each, entry in catalog.tariffs.items()
        }

    def summary(self, tariff_id: str) -> Summary:
        if entry := self._stored.get(tariff_id):
            zone = ZoneInfo(entry.time_zone)
            return Summary(entry.name, zone, entry.has_payment_terms, entry.private)
        return super().summary(tariff_id)

    def audits_of(self, tariff_id: str) -> Sequence[str]:
        entry = self._stored.get(tariff_id)
        return entry.audits if entry else super().audits_of(tariff_id)


@lru_cache(maxsize=4)
def tariffs_in_force(deployed: TariffRepository, catalog: Catalog) -> TariffsInForce:
    return TariffsInForce(deployed, catalog)
