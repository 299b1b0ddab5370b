"""Gathers a report's rows over as many runs as it takes. The file is written once all are there."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import chain

from tariffdesk.rules.errors import RefusalError
from tariffdesk.store.records import join, new_id
from tariffdesk.store.reports.exports import Draft, Section
from tariffdesk.store.reports.file_parts import pack_rows, read_rows, write_file
from tariffdesk.store.reports.restatements import moves_counted
from tariffdesk.store.transaction import Transaction
from tariffdesk.workflow.context import Context
from tariffdesk.workflow.errors import ConflictError
from tariffdesk.workflow.jobs import HasTime
from tariffdesk.workflow.reports.layout import OutOfTimeError, Row, Scope
from tariffdesk.workflow.roles import SYSTEM

ROWS_A_SAVE = 10_000
# What one run can write as a file, within its time and its disk.
MOST_ROWS = 1_000_000
# A row with this field is on no sheet. It goes to the section that the field names.
ASIDE = "aside"
MOST_TRIES = 10


class TooManyRowsError(RefusalError):
    """One run could not write them all."""


class OvertakenError(Exception):
    """Another worker has saved the same draft, and goes on with it."""


class Drafting:
    """Raises OutOfTimeError once it has saved its progress, and the next run should take over.

    Rows are saved with the sort key of the last record that gave them. So a run that crashes or
    is repeated adds no row twice. A short report is never saved at all.
    """

    def __init__(
        self,
        draft_id: str,
        has_time: HasTime,
        with_save: Callable[[Transaction], object] = lambda _: None,
    ) -> None:
        self._has_time, self._with_save = has_time, with_save
        self._unsaved: dict[str, list[Row]] = {}
        self._has_gathered = False
        new = Draft(id=draft_id, begun_at=Context(SYSTEM).now)
        self._draft = Transaction().get(Draft, new.key) or new
        if self._draft.expires_at() < new.begun_at + timedelta(days=1):
            self._draft = new.but(revision=self._draft.revision)

    def gather(self, name: str, scope: Scope, rows: Callable[[Scope], Iterator[Row]]) -> None:
        if (section := self._section(name)).complete:
            return

        def reached(after: str) -> None:
            self._note(name, after=after)
            late = not self._has_time()
            if late or sum(map(len, self._unsaved.values())) >= ROWS_A_SAVE:
                self._save()
            if late:
                raise OutOfTimeError

        # Time is looked at only between batches, so each run gets on by at least one.
        for row in rows(
            replace(scope, has_time=lambda: True, after=section.after, reached=reached)
        ):
            self._unsaved.setdefault(str(row.get(ASIDE, name)), []).append(row)
        self._note(name, complete=True)
        self._has_gathered = True

    def gather_balances(
        self, name: str, scope: Scope, rows: Callable[[Scope], Iterator[Row]]
    ) -> None:
        """Gathers a carrier's rows again if its money moved while they were being read."""
        for carrier in self._moved_during(name, scope, rows):
            own = replace(scope, query=scope.query.model_copy(update={"carrier": carrier}))
            while self._moved_during(again := join(name, carrier), own, rows):
                if (tries := self._section(again).tries + 1) == MOST_TRIES:
                    raise ConflictError(
                        f"Money kept moving between the bills of {carrier} while they were read. "
                        "Ask again when its payments have been recorded."
                    )
                self.discard(again, tries=tries)

    def _moved_during(
        self, name: str, scope: Scope, rows: Callable[[Scope], Iterator[Row]]
    ) -> tuple[str, ...]:
        if (moved := self._section(name).moved) is not None:
            return moved
        carrier = scope.only_carrier()
        if (before := self._section(name).moves) is None:
            self._note(name, moves=(before := moves_counted(carrier)))
        self.gather(name, scope, rows)
        now = moves_counted(carrier)
        moved = tuple(sorted(each for each in now if now[each] != before.get(each)))
        self._note(name, moved=moved)
        return moved

    def finish(self) -> None:
        """Leaves the writing of a long file to a run that has all of its time."""
        if self._draft.revision and self._has_gathered:
            self._save()
            raise OutOfTimeError

    def rows(self, name: str) -> Iterator[Row]:
        section = self._section(name)
        saved = (row for file_id in section.file_ids for row in read_rows(file_id))
        moved = section.moved or ()
        for row in chain(saved, self._unsaved.get(name, ())):
            if row.get("carrier") not in moved:
                yield row
        for carrier in moved:
            yield from self.rows(join(name, carrier))

    def discard(self, *names: str, tries: int = 0) -> None:
        for name in names:
            self._unsaved.pop(name, None)
            self._note(name, **dict(Section(tries=tries)))
        if self._draft.revision:
            self._save()

    def _section(self, name: str) -> Section:
        return self._draft.sections.get(name) or Section()

    def _note(self, name: str, **fields: object) -> None:
        section = self._section(name).but(**fields)
        self._draft = self._draft.but(sections=self._draft.sections | {name: section})

    def _save(self) -> None:
        for name, rows in self._unsaved.items():
            section, file_id = self._section(name), new_id("fil")
            write_file(file_id, pack_rows(rows), self._draft.expires_at())
            shown = sum(ASIDE not in row for row in rows)
            self._note(name, file_ids=(*section.file_ids, file_id), rows=section.rows + shown)
        if sum(section.rows for section in self._draft.sections.values()) > MOST_ROWS:
            raise TooManyRowsError(f"The file would have more than {MOST_ROWS:,} rows.")
        context = Context(SYSTEM)
        context.atomically(lambda: self._put(context.tx))
        self._draft = self._draft.but(revision=self._draft.revision + 1)
        self._unsaved = {}

    def _put(self, tx: Transaction) -> None:
        stored = tx.get(Draft, self._draft.key)
        if (stored.revision if stored else 0) != self._draft.revision:
            raise OvertakenError
        tx.put(self._draft)
        self._with_save(tx)
