"""What a use case works with: who, when, the tariffs, and one transaction."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, date, datetime
from functools import update_wrapper
from typing import Concatenate, Generic, ParamSpec, TypeVar, cast

from tenacity import (
    RetryError,
    Retrying,
    retry_if_exception_type,
    stop_after_delay,
    wait_random_exponential,
)

from tariffdesk.rules.dated import DAY
from tariffdesk.rules.errors import ExplainedError, Fault, RefusalError
from tariffdesk.rules.terms import Tariff
from tariffdesk.store.company import Company, StoredSettings, read_company
from tariffdesk.store.errors import LostRaceError
from tariffdesk.store.lanes import draw_lane
from tariffdesk.store.records import Key
from tariffdesk.store.table import has_table
from tariffdesk.store.tariffs.tariffs import Catalog, read_catalog
from tariffdesk.store.transaction import Transaction
from tariffdesk.tariffs.repository import TariffRepository, configured_tariffs
from tariffdesk.workflow.catalog import TariffsInForce, tariffs_in_force
from tariffdesk.workflow.controls import rewrites_money
from tariffdesk.workflow.errors import ContendedError, ForbiddenError
from tariffdesk.workflow.roles import SYSTEM, Actor, Roles
from tariffdesk.workflow.settings import Settings, from_environment, in_force
from tariffdesk.workflow.telemetry import log_failure

P = ParamSpec("P")
T = TypeVar("T")
RACE_SECONDS = 12
# The kinds of record that asking for an export leaves behind.
_KEPT_FOR_A_READER = {"export", "receipt"}


def clock() -> datetime:
    return datetime.now(UTC)


def midnight_after(tariff: Tariff, day: date) -> datetime:
    return datetime.combine(day + DAY, datetime.min.time(), tariff.time_zone)


class _SettingsInForce:
    """The company's settings, unless the context was given its own."""

    def __set__(self, context: "Context", given: Settings | None) -> None:
        context._given_settings = given

    def __get__(self, context: "Context | None", _: type) -> Settings:
        if context is None:
            # This is how a dataclass asks for the field's default.
            return cast(Settings, None)
        if context._given_settings is not None:
            return context._given_settings
        # Between transactions the last reading serves, or a report would read them for each row.
        if context.in_transaction or context._settings_read is None:
            stored = context.company.settings
            if context._settings_read is None or context._settings_read[0] != stored:
                context._settings_read = stored, in_force(from_environment(), stored)
        return context._settings_read[1]


class _TariffsInForce:
    """The deployed files and the stored tariffs, unless the context was given its own."""

    def __set__(self, context: "Context", given: TariffRepository | None) -> None:
        # Another context's tariffs may be replaced while this one is at work.
        context._given_tariffs = None if isinstance(given, TariffsInForce) else given
        if given is None:
            # Files that do not load fail every request, and not only those that need them.
            configured_tariffs()

    def __get__(self, context: "Context | None", _: type) -> TariffRepository:
        if context is None:
            return cast(TariffRepository, None)
        if context._given_tariffs is not None:
            return context._given_tariffs
        return tariffs_in_force(configured_tariffs(), context.catalog)


@dataclass
class Context:
    """Who acts, when, and in which transaction. Each request has its own, on one thread."""

    actor: Actor
    now: datetime = field(default_factory=lambda: clock())
    settings: _SettingsInForce = _SettingsInForce()
    tariffs: _TariffsInForce = _TariffsInForce()
    # Steps run and answer, but commit nothing.
    dry_run: bool = False
    # For an import: a claim's notice dates from the upload, not from when its row is reached.
    import_id: str | None = None
    received_at: datetime | None = None

    # A job that changes one bill in many transactions leaves its true-up until the last.
    defers_follow_ups: bool = False
    # In the transaction in which an approver takes a step that was held: who had asked for it.
    proposed_by: str | None = field(default=None, init=False)
    # Whether the transaction only carries on a change that has passed the controls.
    carries_on: bool = field(default=False, init=False)
    # Where the request's first answer is kept, if it came with an idempotency key.
    idempotency_record: Key | None = field(default=None, init=False)
    _given_settings: Settings | None = field(init=False)
    _given_tariffs: TariffRepository | None = field(init=False)
    _company_read: Company | None = field(default=None, init=False)
    _settings_read: tuple[StoredSettings, Settings] | None = field(default=None, init=False)
    _transaction: Transaction | None = field(default=None, init=False)
    # Kept until a step fails, so that jobs which run side by side end up in different ones.
    _lane: int | None = field(default=None, init=False)
    _afterwards: dict[object, Callable[["Context"], object]] = field(
        default_factory=dict, init=False
    )

    @property
    def tx(self) -> Transaction:
        if self._transaction is None:
            raise RuntimeError("a transaction exists only inside a step")
        return self._transaction

    @property
    def in_transaction(self) -> bool:
        return self._transaction is not None

    @property
    def company(self) -> Company:
        """The company's record. It comes with a transaction's first read, so it costs no call."""
        return read_company(self._transaction if self._transaction is not None else Transaction())

    def _catalog_id(self) -> str | None:
        if not has_table():
            # A program can ask for a quote or an audit with no stack at all.
            return None
        # As with the settings, between transactions the last reading serves.
        if self.in_transaction or self._company_read is None:
            self._company_read = self.company
        return self._company_read.catalog

    @property
    def catalog(self) -> Catalog:
        """The stored tariffs and indexes that are in force."""
        catalog_id, tx = self._catalog_id(), self._transaction
        written = tx.written(Catalog.at(catalog_id)) if tx is not None and catalog_id else None
        return written if isinstance(written, Catalog) else read_catalog(catalog_id)

    def today(self, tariff: Tariff) -> date:
        return tariff.today(self.now)

    def today_everywhere(self) -> date:
        """Return the latest day that has begun in all of the tariffs' time zones."""
        return min(self.now.astimezone(zone).date() for zone in self.tariffs.time_zones())

    def today_anywhere(self) -> date:
        """The latest day that has begun in any of the tariffs' time zones."""
        return max(self.now.astimezone(zone).date() for zone in self.tariffs.time_zones())

    def future(self, tariff: Tariff, **days: date | None) -> list[Fault]:
        today = self.today(tariff)
        message = f"must not lie in the future; today is {today}"
        return [Fault(name, message) for name, day in days.items() if day and day > today]

    def afterwards(self, work: Callable[["Context"], object], name: object = None) -> None:
        """Runs `work` as the system once the step has committed, and only once for each name.

        It can be dropped, so the sweep must be able to redo it.
        """
        self._afterwards[name or work] = work

    def atomically(self, act: Callable[[], T]) -> T:
        """Commits all that `act` writes, running it afresh if it loses a race. Calls nest."""
        if self._transaction is not None:
            return act()
        try:
            result: T = Retrying(
                retry=retry_if_exception_type(LostRaceError),
                stop=stop_after_delay(RACE_SECONDS),
                wait=wait_random_exponential(0.01, 0.5),
            )(self._attempt, act)
        except RetryError:
            raise ContendedError("Others kept changing this record. Try again.") from None
        if self.dry_run:
            return result
        for work in self._afterwards.values():
            # The step stands and must be answered as done. What is left over is the sweep's.
            given = self._given_settings, self._given_tariffs
            try:
                work(Context(SYSTEM, self.now, *given, import_id=self.import_id))
            except ExplainedError as error:
                log_failure("work after a step was left to the sweep", error)
        return result

    def _attempt(self, act: Callable[[], T]) -> T:
        lane, self._lane = self._lane, None
        if lane is None:
            lane = draw_lane(for_import=self.import_id is not None)
        tx = self._transaction = Transaction([Company.at()], lane)
        self._afterwards = {}
        try:
            result = act()
            if not self.dry_run:
                if tx.kinds_changed() - _KEPT_FOR_A_READER:
                    self.actor.must_be_able_to_change()
                self._must_have_second_person(tx)
                tx.commit()
        except RefusalError:
            # Reads on both sides of another's commit can show a state that never was.
            if tx.is_stale():
                raise LostRaceError from None
            raise
        finally:
            self._transaction, self.proposed_by, self.carries_on = None, None, False
        self._lane = lane
        return result

    def _must_have_second_person(self, tx: Transaction) -> None:
        is_alone = self.actor != SYSTEM and not (self.proposed_by or self.carries_on)
        if is_alone and rewrites_money(tx) and "corrections" in self.settings.second_person_for:
            raise ForbiddenError("This changes money that is on file, so it needs a second person.")


class UseCase(Generic[P, T]):
    """A function that checks the caller's role, and runs in one transaction."""

    __name__: str

    def __init__(self, roles: Roles, act: Callable[Concatenate[Context, P], T]) -> None:
        self.roles, self.act = roles, act
        update_wrapper(self, act)

    def __call__(self, context: Context, /, *args: P.args, **kwargs: P.kwargs) -> T:
        context.actor.must_be(self.roles)
        return context.atomically(lambda: self.act(context, *args, **kwargs))


def use_case(roles: Roles) -> Callable[[Callable[Concatenate[Context, P], T]], UseCase[P, T]]:
    return lambda act: UseCase(roles, act)
