"""Writes rates and USOCs into a tariff's text. Its other terms and its comments are kept."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

import tomlkit
from tomlkit.items import AoT

from tariffdesk.rules.audits.terms import FiledRate
from tariffdesk.rules.checks.records import plain
from tariffdesk.rules.facts import service_key
from tariffdesk.tariffs.audit_terms import ALWAYS


def place_of(rate: FiledRate) -> tuple[object, ...]:
    """Return what no two rates of a tariff may share."""
    return rate.element, rate.traffic, rate.area, rate.voip, rate.first


def with_rates(text: str, rates: Iterable[FiledRate], usocs: Mapping[str, str]) -> str:
    """Return the text with the rates added. A rate that has the place of another replaces it."""
    document = tomlkit.parse(text)
    audits = document.setdefault("audits", tomlkit.table(is_super_table=True))
    new = {place_of(rate): rate for rate in rates}
    if new:
        if not isinstance(audits.get("rates"), AoT):
            # A file may also have one table of rates, or a list of them on one line.
            old = audits.pop("rates", [])
            audits["rates"] = tomlkit.aot()
            audits["rates"].extend(map(dict, [old] if isinstance(old, dict) else old))
        pages = audits["rates"]
        for page in pages:
            _remove_prices(page, new)
        for at in reversed([at for at, page in enumerate(pages) if not page.get("prices")]):
            del pages[at]
        for page in _pages(new.values()):
            pages.append(page)
    if usocs:
        table = audits.setdefault("usocs", tomlkit.table())
        spelled = {plain(usoc): usoc for usoc in table}
        table.update({spelled.get(usoc, usoc): element for usoc, element in usocs.items()})
    return tomlkit.dumps(document)


def _remove_prices(page: Any, places: Mapping[tuple[object, ...], FiledRate]) -> None:
    area = service_key(page["area"]) if "area" in page else None
    rest = area, page.get("voip", False), page.get("from", ALWAYS)
    for name, price in list(page["prices"].items()):
        by_traffic = isinstance(price, dict)
        for traffic in list(price) if by_traffic else ():
            if (service_key(name), traffic, *rest) in places:
                del price[traffic]
        if not price if by_traffic else (service_key(name), None, *rest) in places:
            del page["prices"][name]


def _pages(rates: Iterable[FiledRate]) -> list[Any]:
    """A page holds the prices that share a clause, a unit, days, an area and a jurisdiction."""
    pages: dict[object, Any] = {}
    for rate in rates:
        terms = {"clause": rate.clause, "from": rate.first, "per": rate.per}
        terms |= {"until": rate.last} if rate.last != date.max else {}
        terms |= {key: value for key in ("area", "voip") if (value := getattr(rate, key))}
        if (key := (*terms.items(), bool(rate.traffic))) not in pages:
            pages[key] = tomlkit.table()
            pages[key].update(terms | {"prices": tomlkit.table()})
        prices, price = pages[key]["prices"], tomlkit.value(f"{rate.rate:f}")
        if rate.traffic:
            prices.setdefault(rate.element, tomlkit.inline_table())[rate.traffic] = price
        else:
            prices[rate.element] = price
    return list(pages.values())
