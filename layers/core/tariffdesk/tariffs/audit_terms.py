"""Reads what a tariff file holds under `audits`."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from functools import partial
from typing import get_args

from tariffdesk.rules.audits import terms
from tariffdesk.rules.audits.words import EXEMPTIONS, InstallationCause, Per, Traffic
from tariffdesk.rules.facts import service_key
from tariffdesk.tariffs.outage_terms import read_outage
from tariffdesk.tariffs.payment_terms import MOST_DAYS, Sections
from tariffdesk.tariffs.reader import Table

LONGEST_TERM = 600
HIGHEST_RATE = 1_000_000
# No file may name an earlier day.
ALWAYS = date(1900, 1, 1)


def read_audits(table: Table, sections: Sections) -> terms.AuditTerms:
    dated = sections.dated
    audits = terms.AuditTerms(
        outage=read_outage(table.table("outage"), sections),
        missed_installation=dated(
            table, "missed_installation", _installation, "installation guarantee"
        ),
        money_back=dated(table, "money_back", _money_back, "money-back guarantee"),
        part_month=dated(table, "part_month", _part_month, "rule for part months"),
        usage=dated(table, "usage", _usage, "rule for usage"),
        mileage=table.table("mileage").text("clause") if "mileage" in table else "",
        transport=dated(table, "transport", _transport, "rule for transport"),
        early_termination=sections.by_service(
            table, "early_termination", _termination, "termination charge"
        ),
        rates=_rates(table),
        usocs=_usocs(table.table("usocs")),
        deposit_interest=dated(
            table, "deposit_interest", partial(_deposit, sections), "deposit interest"
        ),
        special_construction=dated(
            table, "special_construction", _construction, "rule for special construction"
        ),
    )
    table.finish()
    return audits


def _installation(table: Table) -> terms.InstallationTerms:
    clause = table.text("clause")
    return terms.InstallationTerms(
        tuple(map(service_key, table.texts("services"))),
        tuple(map(service_key, table.texts("services_not_covered", []))),
        table.text("services_clause", clause),
        table.clauses("excluded", get_args(InstallationCause)),
        clause,
    )


def _money_back(table: Table) -> terms.MoneyBackTerms:
    return terms.MoneyBackTerms(table.whole("within_days", 0, MOST_DAYS), table.text("clause"))


def _part_month(table: Table) -> terms.PartMonthTerms:
    clause = table.text("clause")
    months = table.whole("minimum_months", 0, LONGEST_TERM, 0)
    return terms.PartMonthTerms(months, table.text("minimum_clause", clause), clause)


def _usage(table: Table) -> terms.UsageTerms:
    clause, voip, resold = table.text("clause"), table.table("voip"), table.table("resold")
    voip_from = voip.day("from", ALWAYS)
    return terms.UsageTerms(
        rounding=table.choice("rounding", ("none", "up", "nearest"), "none"),
        rounding_clause=table.text("rounding_clause", clause),
        default_piu=table.whole("default_piu", 0, 100) if "default_piu" in table else None,
        voip_clause=voip.text("clause") if voip.values else None,
        voip_from=voip_from,
        originating_voip_from=voip.day("originating_from", voip_from),
        resold_element=service_key(resold.text("element")) if resold.values else None,
        resold_clause=resold.text("clause", clause),
        clause=clause,
    )


def _transport(table: Table) -> terms.TransportTerms:
    clause = table.text("clause")
    return terms.TransportTerms(table.text("intermediate_clause", clause), clause)


def _termination(table: Table) -> terms.TerminationTerms:
    clause = table.text("clause")
    plans = {row.whole("months", 1, LONGEST_TERM): _shares(row) for row in table.tables("plans")}
    discount = table.decimal("discount_rate", 1) if "discount_rate" in table else Decimal()
    if discount and any(plans.values()):
        raise table.error("discount_rate", "cannot be combined with yearly_shares")
    return terms.TerminationTerms(
        plans,
        discount,
        table.clauses("exemptions", EXEMPTIONS),
        table.whole("notice_days", 0, MOST_DAYS, 0),
        table.text("notice_clause", clause),
        clause,
    )


def _deposit(sections: Sections, table: Table) -> terms.DepositTerms:
    month = table.whole("reset_month", 1, 12)
    return terms.DepositTerms(sections.index_rate(table), month, sections.cap)


def _construction(table: Table) -> terms.ConstructionTerms:
    clause = table.text("clause")
    return terms.ConstructionTerms(table.text("cap_clause", clause), clause)


def _shares(plan: Table) -> tuple[Decimal, ...]:
    given = plan.raw("yearly_shares", list, "a list of numbers", [])
    listed = {f"yearly_shares[{year}]": share for year, share in enumerate(given)}
    return tuple(Table(listed, plan.file, plan.path).decimal(key, 1) for key in listed)


def _usocs(table: Table) -> dict[str, str]:
    return {usoc: service_key(table.text(usoc)) for usoc in table.values}


def _rates(table: Table) -> tuple[terms.FiledRate, ...]:
    rates: dict[object, terms.FiledRate] = {}
    for page in table.tables("rates"):
        for rate in _page(page):
            key = (rate.element, rate.traffic, rate.area, rate.voip, rate.first)
            if rates.setdefault(key, rate) is not rate:
                raise page.error(f"prices.{rate.element}", "already has a rate from that date")
    return tuple(rates.values())


def _page(page: Table) -> Iterator[terms.FiledRate]:
    undated = page.flag("undated")
    first, last = page.dates(ALWAYS if undated else None)
    area = service_key(page.text("area")) if "area" in page else None
    per, voip, clause = page.choice("per", get_args(Per)), page.flag("voip"), page.text("clause")
    prices = page.table("prices")
    if not prices.values:
        raise page.error("prices", "is required")
    for name, given in prices.values.items():
        by_traffic: dict[Traffic | None, Decimal]
        if isinstance(given, dict):
            row = prices.table(name)
            by_traffic = {t: row.decimal(t, HIGHEST_RATE) for t in get_args(Traffic) if t in row}
        else:
            by_traffic = {None: prices.decimal(name, HIGHEST_RATE)}
        for traffic, rate in by_traffic.items():
            what = (service_key(name), traffic, area, voip)
            yield terms.FiledRate(*what, rate, per, first, last, undated, clause)
