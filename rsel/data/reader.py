"""Reads whatever the user gave as data."""

from __future__ import annotations

import contextlib
import math
from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path

from rsel.common.fixes import EACH_FILE, Fix, ReadingStopped, UnclearColumns
from rsel.data.attempt import Attempt
from rsel.data.checks.rules import Doubt
from rsel.data.dataset import Dataset
from rsel.data.files import Files
from rsel.data.fix_trials import Trials, in_words, is_makeshift, size_of
from rsel.data.infer.file_names import folders_of
from rsel.data.infer.proposal import Reading
from rsel.data.infer.sheet_ranges import range_fixes, rank_for
from rsel.data.infer.sheet_samples import Support
from rsel.data.inputs import Data, paths_in
from rsel.errors import DataError
from rsel.formats import vocabulary as words
from rsel.formats.cell_ranges import split_reference
from rsel.formats.excel import EVERY_SHEET
from rsel.formats.format import Rows
from rsel.spec.keys import KEYS, Spec

# Trying fixes may read about this many bytes in all. A stop gets a few trials at any size.
_TRIAL_BYTES, _MIN_TRIALS, _MAX_TRIALS = 40_000_000, 4, 60
_WARNING_BYTES, _WARNING_TRIALS = 1_500_000, 10
# A file with more bytes, or a text file with more rows, is not searched for ranges.
_MAX_HAND_MADE, _MAX_TYPED = 3_000_000, 500
_GIVE_CELLS = "It also takes the cells of each system, as in 'Sheet1!B3:B12,E3:E12'."


class Reader:
    """Reads data with a spec. A stop or a warning offers only fixes that were tried on the data.

    The last line of each `torn` file is left out. `responses` names those to read into
    `Dataset.others`, blanks and all; empty means every one. `checksums` gains each file's SHA-256
    when a report will need it, and `reading` says how the data were understood.
    """

    def __init__(
        self, spec: Spec, torn: Collection[Path] = (), responses: Sequence[str] | None = None
    ) -> None:
        self.spec, self.responses = spec, responses
        self.files = Files(torn, spec)
        self.checksums = self.files.checksums
        self.reading: Reading | None = None

    def read(self, data: Data | None) -> Dataset:
        attempt = Attempt(self.files, data, self.spec, self.responses)
        try:
            dataset, doubts = attempt.read()
        except DataError as stop:
            self.reading = attempt.reading()
            raise self._advised(stop, data) from None
        self.reading = attempt.reading(dataset)
        # A warning is no reason to keep the user waiting, so large data get no trials for one.
        budget, warnings = min(_WARNING_TRIALS, self._budget(data, 0, _WARNING_BYTES)), []
        for kind, doubt in {doubt.kind: doubt for doubt in doubts[::-1] if doubt.kind}.items():
            fixes = self._trials(data, budget).working(self._usable(doubt.fixes))
            warnings.append(kind(what=doubt.what, fix=in_words(fixes[:2])))
        return replace(dataset, warnings=(*dataset.warnings, *warnings))

    def _advised(self, error: DataError, data: Data | None) -> DataError:
        """The stop with only the fixes that work, or with the deeper cause if none does."""
        stop = error if isinstance(error, ReadingStopped) else ReadingStopped(str(error))
        trials = self._trials(data, self._budget(data))
        cause, fixes = stop.cause, self._working(trials, stop, data)
        if not (fixes or stop is error):
            return error
        has_systems = (self.reading and len(self.reading.counts) > 1) or (
            trials.found_systems and not fixes
        )
        if sheets := [fix for fix in stop.fixes if list(fix.keys) == ["sheet"]]:
            fixes = fixes or self._summaries_of_sheets(data, sheets)
            if not fixes and trials.obstacle:
                cause += f" {trials.obstacle.cause}"
            elif not fixes and any(map(self.files.titles, (paths_in(data) or [])[:1])):
                cause += f" {_GIVE_CELLS}"
        elif trials.obstacle and not fixes:
            cause = trials.obstacle.cause
        elif (
            isinstance(stop, UnclearColumns)
            and not (has_systems or any(fix.keys == EACH_FILE.keys for fix in fixes))
            and (one := self._one_system(data, self.spec))
        ):
            dataset, reading = one
            condition = "these are the responses of one system" if fixes else "you want its means"
            if not fixes:
                self.reading = reading
                cause = (
                    f"{dataset.label or 'The data'}: there is only one system, with "
                    f"{dataset.counts[0]:,} replications, so there is nothing to compare."
                )
                cause += " Its columns look like responses." * (len(dataset.others) > 1)
            fixes = [*fixes[:2], Fix(condition, gives=size_of(dataset), is_summary=True)]
        advised = type(stop)(cause + in_words(fixes), fixes)
        advised.cause, advised.reading = cause, self.reading.lines() if self.reading else []
        return advised

    def _working(self, trials: Trials, stop: ReadingStopped, data: Data | None) -> list[Fix]:
        """The stop's own fixes that work, or ranges of cells if the file was laid out by hand."""
        own = self._usable(stop.fixes)
        sheets = [fix for fix in own if list(fix.keys) == ["sheet"]]
        found = [] if sheets else trials.working(own)
        # A table with columns for the systems and their replications was not laid out by hand.
        is_tidy = self.reading and self.reading.columns.replication and self.reading.columns.system
        if not all(map(is_makeshift, found)) or (is_tidy and isinstance(stop, UnclearColumns)):
            return found
        ranges = self._range_fixes(data)
        if sheets:
            # The author's own means say more than that the sheets have the same columns.
            sure = [fix for fix in ranges if fix.rank >= rank_for(Support.AVERAGED)]
            every = [fix for fix in own if fix not in sheets]
            return trials.working([*sure, *every, *(ranges[len(sure) :] if ranges else sheets)])
        return trials.working(ranges, last_resort=not found) or found

    def _range_fixes(self, data: Data | None) -> list[Fix]:
        paths, spec = paths_in(data) or [], self.spec
        if len(paths) != 1 or split_reference(spec.sheet) or spec.sheet == EVERY_SHEET:
            return []
        sheets: dict[str | None, Rows] = {}
        titles = [] if self.files.size_of(paths[0]) > _MAX_HAND_MADE else [spec.sheet]
        if titles == [None] and len(several := self.files.titles(paths[0])) > 1:
            titles = [*several]
        for title in titles:
            with contextlib.suppress(DataError):
                rows, _ = self.files.cells(paths[0], spec, title, is_alone=True)
                is_hand_made = rows.is_sheet or (not rows.is_table and len(rows.cells) < _MAX_TYPED)
                sheets |= {title: rows} if is_hand_made else {}
        return range_fixes(sheets)

    def _trials(self, data: Data | None, budget: int) -> Trials:
        def read(spec: Spec) -> tuple[Dataset, list[Doubt]]:
            return Attempt(self.files, data, spec, self.responses).read()

        self.files.keeps_tables = True
        sizes = Counter(folders_of(paths_in(data) or []))
        has_folders = "" not in sizes and len(sizes) > 1 and min(sizes.values()) > 2
        return Trials(read, self.spec, budget, 2 if self.responses is None else 1, has_folders)

    def _usable(self, fixes: Sequence[Fix]) -> list[Fix]:
        """The fixes that the command has flags for. `rsel summary` has only those for data."""
        is_analysis = self.responses is None
        return [f for f in fixes if is_analysis or all(KEYS[k].group == "data" for k in f.keys)]

    def _summaries_of_sheets(self, data: Data | None, sheets: Sequence[Fix]) -> list[Fix]:
        """Offers `rsel summary` for each of the first sheets that holds a single system."""
        return [
            Fix("you want one system's means", fix.keys, size_of(one[0]), is_summary=True)
            for fix in sheets[:3]
            if (one := self._one_system(data, replace(self.spec, **fix.keys)))
        ]

    def _one_system(self, data: Data | None, spec: Spec) -> tuple[Dataset, Reading | None] | None:
        """The data as a summary would read them, if they are replications of a single system."""
        if self.responses is not None or self.spec.named_systems:
            return None
        attempt = Attempt(self.files, data, spec, ())
        try:
            dataset, doubts = attempt.read()
        except DataError:
            return None
        is_one = (
            len(dataset.names) == 1 and dataset.counts[0] > 1 and not any(d.kind for d in doubts)
        )
        is_one &= 2 * sum(map(words.is_summary, dataset.others)) <= len(dataset.others)
        return (dataset, attempt.reading(dataset)) if is_one else None

    def _budget(
        self, data: Data | None, least: int = _MIN_TRIALS, total: int = _TRIAL_BYTES
    ) -> int:
        """How many trials there is time for."""
        cells = math.prod(getattr(data, "shape", ()))
        size = sum(map(self.files.size_of, paths_in(data) or ())) or 10 * cells
        return max(least, min(_MAX_TRIALS, total // max(size, 1)))
