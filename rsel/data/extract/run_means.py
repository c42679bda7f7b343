"""`--mean-per-run`: turns a log, with many rows for each run, into one value for each."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from rsel.common.arrays import Floats, Ints
from rsel.common.fixes import NoReplications
from rsel.data.checks.group_tests import Groups
from rsel.data.checks.separation import combined_codes, distinct
from rsel.data.extract.factors import Factor, factor_of
from rsel.data.extract.observations import Observations
from rsel.data.infer.layout import Layout
from rsel.formats import vocabulary as words
from rsel.formats.numbers import rough_numbers
from rsel.formats.table import Table
from rsel.spec.keys import Spec

_MIN_ROWS_IN_RUN = 3


def run_means(log: Observations, table: Table, layout: Layout, spec: Spec) -> Observations:
    """The mean of each run. Rows that differ in a setting stay apart, for the checks to find."""
    note, numbers = "Each replication is the mean of one run's rows.", log.numbers
    if numbers is None:
        numbers, counter = _runs_by_restart(log.codes, table, layout)
        note += f" A run begins where {counter} starts again." * bool(counter)
    runs = combined_codes(log.codes, numbers)
    systems = log.codes[np.unique(runs, return_index=True)[1]]
    parameters, settings = [], []
    for factor in (each for each in log.factors if not words.marks_a_log(each.name)):
        groups = Groups(runs, factor.codes)
        is_alike = _is_alike_in_runs(factor, groups, systems)
        if _is_setting(factor, groups, is_alike, is_vouched=bool(spec.layout)):
            settings.append(factor)
        elif is_alike and groups.is_split.any():
            parameters.append(factor.name)
    if distinct(runs, *settings) > len(systems):
        # The parts of a run keep its number, so that they cannot pass for more replications.
        log, runs = replace(log, numbers=numbers), combined_codes(runs, *settings)
    firsts = np.sort(np.unique(runs, return_index=True)[1])
    is_all = table.is_alone and not table.joins
    if is_all and len(firsts) == len(log.names):
        raise NoReplications(
            f"{table.heading}: each system has a single run. If a column numbers the runs, name "
            "it with --replication. For one long run, use --batch-size in place of --mean-per-run."
        )
    kept = [f for f in log.factors if not Groups(runs, f.codes).is_split.any()]
    return replace(
        log,
        codes=log.codes[firsts],
        values=_means(log.values, runs)[runs[firsts]],
        place=lambda row: log.place(int(firsts[row])),
        numbers=None if log.numbers is None else log.numbers[firsts],
        others={name: _means(each, runs)[runs[firsts]] for name, each in log.others.items()},
        seeds=None if log.seeds is None else log.seeds[firsts],
        factors=[replace(f, codes=f.codes[firsts]) for f in kept],
        averaged_over=parameters,
        notes=[*log.notes, note],
    )


def _means(values: Floats, runs: Ints) -> Floats:
    """Skipped values are left out. Subtracting one of a run's values keeps a constant exact."""
    is_known, anchors = ~np.isnan(values), np.full(runs.max() + 1, np.nan)
    runs, values = runs[is_known], values[is_known]
    anchors[runs] = values
    sums, counts = (np.bincount(runs, x, len(anchors)) for x in (values - anchors[runs], None))
    return anchors + sums / np.maximum(counts, 1)


def _is_alike_in_runs(factor: Factor, groups: Groups, systems: Ints) -> bool:
    """Whether every run of a system has each value equally often, as it would a parameter's."""
    if len(set(systems.tolist())) == len(systems):
        # With one run for each system, only an even division shows it.
        is_even = np.all(groups.cell_rows == (groups.rows / groups.groups)[groups.cell_systems])
        return bool(is_even and (groups.repeats or factor.numbers is None))
    owners = systems[groups.cell_systems]
    _, firsts, runs = np.unique(
        combined_codes(owners, groups.cell_codes, groups.cell_rows),
        return_index=True,
        return_counts=True,
    )
    return bool(np.array_equal(runs, np.bincount(systems)[owners[firsts]]))


def _is_setting(factor: Factor, groups: Groups, is_alike: bool, is_vouched: bool) -> bool:
    """Whether it names the quantity or the unit, or was set for many rows of each run."""
    if factor.numbers is None and words.ends_in(factor.name, (*words.QUANTITY, *words.UNIT)):
        return True
    in_order = groups.cells[np.argsort(groups.systems, kind="stable")]
    is_in_stretches = np.count_nonzero(np.diff(in_order)) < len(groups.cell_rows)
    # A number that only rises, as the best so far does, has stretches too, but not the same ones.
    is_usual = groups.is_split.sum() > max(len(groups.rows) / 2, factor.numbers is not None)
    is_set = is_alike or (is_in_stretches and is_usual and groups.is_crossed)
    return bool(is_set and groups.repeats and not is_vouched)


def _runs_by_restart(systems: Ints, table: Table, layout: Layout) -> tuple[Ints, str]:
    """Numbers the runs by a counter that returns to its first value, and gives its name."""
    order, unused = np.argsort(systems, kind="stable"), layout.unused(table)
    is_next_system = np.diff(systems[order]) != 0
    things = [i for i in unused if words.numbers_entities(table.header[i])]
    for column in unused:
        name = table.header[column]
        if not (words.marks_a_log(name) or words.is_called(name, words.INDEX)):
            continue
        counts = rough_numbers(table.column(column))[order]
        # Several rows may share a time, but each customer has its own number.
        is_time = words.is_called(name, (*words.CLOCK, *words.SEARCH_STEP))
        goes_on = np.diff(counts) >= 0 if is_time else np.diff(counts) > 0
        restarts = ~goes_on & ~is_next_system
        is_counter = np.all(counts[1:][restarts] == counts[0])
        if not (is_counter and 0 < restarts.sum() < len(counts) / _MIN_ROWS_IN_RUN):
            continue
        runs = np.empty_like(order)
        runs[order] = np.r_[0, np.cumsum(restarts | is_next_system)]
        # In a log sorted by customer, the time starts again for each, within one run.
        if all(Groups(runs, factor_of("", table.column(i)).codes).is_split.any() for i in things):
            return runs, f"'{name}'" if name else "the row number"
    return np.zeros_like(systems), ""
