"""The values of one file, each with its system and its replication number."""

from __future__ import annotations

import hashlib
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.fixes import Fix, ReadingStopped
from rsel.common.input_limits import LARGEST_VALUE
from rsel.common.text import counted, plain_number, quoted
from rsel.data.checks.rules import Doubt
from rsel.data.extract.factors import Factor
from rsel.data.infer.layout import Layout
from rsel.errors import DataError
from rsel.formats.numbers import parse_numbers
from rsel.formats.table import Table
from rsel.formats.vocabulary import MISSING, is_seed
from rsel.procedures.catalogue import find
from rsel.results import Columns, Notice
from rsel.spec.keys import Spec

Place = Callable[[int], str]

_LABEL = re.compile(r"([^\d.,-]*)(-?\d{1,18})(?:[.,]0+)?")


@dataclass
class Observations:
    """One file's values. `codes` index `names`, and `place` gives a value's file and line."""

    names: list[str]
    codes: Ints
    values: Floats
    place: Place
    columns: Columns | None = None
    numbers: Ints | None = None
    # Seeds and text labels tell replications apart, but say nothing of their order.
    has_order: bool = True
    # The constrained responses, and whether `values` come from a column that names the system.
    others: dict[str, Floats] = field(default_factory=dict)
    value_is_parameter: bool = False
    # Where every response is read, a blank is NaN in that response alone.
    keeps_blanks: bool = False
    seeds: Floats | None = None
    unused: list[str] = field(default_factory=list)
    # The unused columns that have few values, and whether `rsel run` wrote them as responses.
    factors: list[Factor] = field(default_factory=list)
    is_from_run: bool = False
    # The parameters that vary among the rows that `mean_per_run` has averaged.
    averaged_over: list[str] = field(default_factory=list)
    # The file, or the part of a joined file, that they came from.
    source: str = ""
    # The unit that each response was written in; None stands for `values`.
    units: dict[str | None, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[Notice] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def responses(self) -> list[Floats]:
        """The responses that were simulated, without an objective that is a parameter."""
        if self.keeps_blanks and self.others:
            return list(self.others.values())
        return [*([] if self.value_is_parameter else [self.values]), *self.others.values()]

    @classmethod
    def parse(
        cls,
        owners: Sequence[str],
        cells: Sequence[str],
        place: Place,
        spec: Spec,
        table: Table,
        layout: Layout,
    ) -> Observations:
        """Parses the cells of `table`; `owners` names the system of each."""
        index: dict[str, int] = {}
        codes = np.array([index.setdefault(name, len(index)) for name in owners], dtype=np.int64)
        observations = cls(list(index), codes, np.zeros(0), place)
        observations.value_is_parameter = layout.value_is_parameter
        observations.keeps_blanks = layout.keeps_blanks
        observations.add_response(None, cells, spec, table)
        return observations

    def add_response(
        self, other: str | None, cells: Sequence[str], spec: Spec, table: Table
    ) -> None:
        """Parses the cells as the response called `other`, or as `values` if that is None."""
        decimal = spec.decimal if table.delimiter else None
        parsed = parse_numbers(cells, self.place, decimal, table.delimiter, table.decimal_mark)
        if parsed.unit:
            self.units[other] = parsed.unit
            subject, given = (f"{other} is", "its limits") if other else ("Values are", "delta")
            self.notes.append(f"{subject} in {parsed.unit}, as written; give {given} likewise.")
        if parsed.warning:
            self.warnings.append(parsed.warning)
        if other is None:
            self.values = parsed.values
        else:
            self.others[other] = parsed.values
        self.check_values(cells.__getitem__, spec, other)

    def check_values(
        self, written: Callable[[int], object], spec: Spec, other: str | None = None
    ) -> None:
        """Refuses or skips what is not a number. A skipped replication is NaN in `values` too."""
        values = self.values if other is None else self.others[other]
        self.refuse_outside_range(spec, other)
        bad = np.flatnonzero(~(np.abs(values) <= LARGEST_VALUE))
        if not len(bad):
            return
        row = int(bad[0])
        where = f"{self.place(row)}: the {other or 'value'} for {self.names[self.codes[row]]}"
        if len(huge := bad[np.isfinite(values[bad])]):
            raise DataError(
                f"{self.place(int(huge[0]))}: {values[huge[0]]:g} is over the limit of "
                f"{LARGEST_VALUE:g} in size. Rescale the response."
            )
        if self.keeps_blanks and (other or len(bad) < len(values) or written(row) == ""):
            values[bad] = np.nan
            return
        if len(bad) == len(self.values) > 2 and str(written(row)).casefold() not in MISSING:
            raise DataError(
                f"{where} is {quoted(written(row))}, and no value is a number. Convert them to "
                "plain numbers (durations to seconds, say), or use another column."
            )
        if spec.missing != "skip":
            fault = "is blank" if written(row) == "" else f"is {quoted(written(row))}, not a number"
            others = f" ({len(bad):,} values are like this)" if len(bad) > 1 else ""
            raise ReadingStopped(
                f"{where} {fault}{others}. Run that replication again: leaving it out can bias "
                "the means.",
                [Fix("you can do without such values", {"missing": "skip"})],
            )
        self.values[bad] = values[bad] = np.nan
        skipped = counted(len(bad), "missing value") + (f" of {other}" if other else "")
        self.warnings.append(notices.SKIPPED_VALUES(values=skipped, place=self.place(row)))

    def refuse_outside_range(self, spec: Spec, other: str | None) -> None:
        if self.keeps_blanks:
            return
        if other is not None:
            values, limits = self.others[other], (spec.constraints or {})[other].range
        elif self.value_is_parameter or spec.value_is_parameter or not spec.range:
            return
        else:
            values = self.values
            limits = spec.range if "range" in find(spec.procedure).keys else None
        if limits and len(bad := np.flatnonzero((values < limits[0]) | (values > limits[1]))):
            row = int(bad[0])
            raise DataError(
                f"{self.place(row)}: the {other or 'value'} for {self.names[self.codes[row]]} is "
                f"{plain_number(values[row])}, outside its range of {plain_number(limits[0])} to "
                f"{plain_number(limits[1])}. Widen `range` to hold every possible value, or fix "
                "this one."
            )

    def number(self, cells: Sequence[str], column: str) -> None:
        """Takes the replication numbers from these cells: '3', '3.0', 'rep3', or any label."""
        labels = {cell: _LABEL.fullmatch(cell) for cell in dict.fromkeys(cells)}
        numbers = {cell: int(match[2]) for cell, match in labels.items() if match}
        stems = {match and match[1] for match in labels.values()}
        if None in stems or len(stems) > 1:
            if stems >= {"", None} and not is_seed(column):
                row = next(i for i, cell in enumerate(cells) if not labels[cell])
                raise DataError(
                    f"{self.place(row)}: {quoted(cells[row])} in column '{column}' is not a whole "
                    "replication number. Correct or remove the row."
                )
            numbers = {cell: _fingerprint(cell) for cell in labels}
            self.has_order = False
        self.numbers = np.array([numbers[cell] for cell in cells], dtype=np.int64)
        self.note_seeds(column)

    def note_seeds(self, column: str) -> None:
        """Marks scattered seeds as unordered, since sorting by them would mix the two stages."""
        if self.numbers is not None and len(self.numbers) and is_seed(column):
            distinct = np.unique(self.numbers)
            self.has_order &= bool(int(distinct[-1]) - int(distinct[0]) < 2 * len(distinct))

    def leave_out_summaries(self, places: Sequence[str]) -> None:
        if places:
            rows = counted(len(places), "summary row")
            self.warnings.append(notices.SUMMARY_ROWS(rows=rows, place=places[0]))


def seed_number(cell: str) -> float:
    try:
        return float(cell or "nan")
    except ValueError:
        return float(_fingerprint(cell))


def _fingerprint(label: str) -> int:
    return int.from_bytes(hashlib.sha256(label.encode(errors="replace")).digest()[:7])
