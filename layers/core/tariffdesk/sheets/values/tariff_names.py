"""A tariff by its id or its name."""

import re
from collections.abc import Mapping
from pathlib import Path

from tariffdesk.sheets.grid import Cell
from tariffdesk.sheets.values.text import quoted, read_code
from tariffdesk.tariffs.repository import TariffRepository, configured_tariffs


def tariff_names(folder: Path | None = None) -> dict[str, str]:
    """Return tariffs' names by id: those that ship, and the folder's or the deployment's."""
    tariffs = TariffRepository(folder) if folder else configured_tariffs()
    return {key: tariffs[key].name for key in tariffs.ids()}


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.casefold().replace(".", "")))


def read_tariff_id(names: Mapping[str, str], cell: Cell) -> str:
    """`names` is by id. Part of a name will do, if it has the id's first word and fits one tariff.

    Any other text is kept, since the service may have a tariff that this machine does not.
    """
    text = read_code(cell)
    if text in names:
        return text
    typed = _words(text)
    whole = [key for key, name in names.items() if typed in (_words(key), _words(name))]
    found = whole or [
        key
        for key, name in names.items()
        if key.partition("-")[0].casefold() in typed and typed <= _words(f"{key} {name}")
    ]
    if len(found) > 1:
        raise ValueError(f"{quoted(cell)} could be {' or '.join(found)}. Give the tariff's id")
    return found[0] if found else text
