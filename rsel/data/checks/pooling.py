"""Checks that no unused column, and no file, splits a system's rows into groups that differ.

Such groups would be pooled as replications, and give a confident wrong answer.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from rsel.common import notices
from rsel.common.fixes import EACH_FILE, LAST_STEP, Fix, NoReplications, UnclearColumns
from rsel.common.text import listing
from rsel.data.checks.pooling_rules import COLUMN_RULES, FILES_RULE, QUANTITIES, SWEEP, Column
from rsel.data.checks.rules import Action, Doubt
from rsel.data.checks.separation import (
    Pool,
    as_replication,
    pooling_nothing,
    separate_or_pool,
    ways_to_separate,
)
from rsel.data.extract.factors import ABSENT, Factor
from rsel.formats import vocabulary as words
from rsel.spec.keys import Spec


def check_pooling(pool: Pool, spec: Spec) -> tuple[list[Doubt], list[str]]:
    """Stops, or gives the doubts and the names of the parameters that were pooled."""
    factors = () if pool.is_from_run else pool.factors
    for factor in factors:
        _refuse_units(pool, factor)
    columns = [column for factor in factors for column in _columns(pool, factor)]
    chosen = {name.casefold() for name in spec.where or ()}
    judged = ((*_judge(c, spec), c) for c in columns if c.factor.name.casefold() not in chosen)
    found = [each for each in judged if each[0]]
    found.sort(key=lambda f: (-f[0], len(f[2].numbers) > 0, -round(f[2].test[1], 6)))
    worst = [column for _, _, column in found[:1]]
    # A scattered or clustered column may be an output, so it is named but never offered.
    named = dict.fromkeys(c.factor.name for c in columns if c.may_be_parameter or c in worst)
    settings = [c for c in columns if c in worst or (c.is_parameter and not c.is_scattered)]
    pooled = list({c.factor.name: c.factor for c in settings}.values())
    listed = [c.factor for c in columns if c.lists_settings and not spec.layout]
    if not found:
        what = next((_finding(pool, factor, SWEEP) for factor in listed), "")
        advice = [Doubt(None, what, pooling_nothing(pool, pooled), bool(listed))] if pooled else []
        return [*_check_files(pool, spec), *advice], list(named)
    action, finding, column = found[0]
    what, fixes = _finding(pool, column.factor, finding), _fixes(column, finding, pooled)
    if action == Action.STOP and finding == SWEEP:
        raise NoReplications(f"{what}. Make several replications of one setting.", fixes)
    if action == Action.STOP:
        raise UnclearColumns(f"{what}.", fixes)
    _check_files(pool, spec)
    fixes = fixes or [as_replication(column.factor)]
    bars_offer = bool(listed) or finding == SWEEP or LAST_STEP in fixes
    return [Doubt(notices.POOLED_GROUPS, what, fixes, bars_offer)], list(named)


def _judge(column: Column, spec: Spec) -> tuple[Action, str]:
    """What to do and why, softened where the user or the file vouches for the rows."""
    rule = next(rule for rule in COLUMN_RULES if rule.applies(column))
    action = rule.action(column)
    is_unsure = column.pool.is_numbered and action == Action.STOP and rule.finding != QUANTITIES
    return Action(max(0, action - bool(spec.layout or is_unsure))), rule.finding


def _fixes(column: Column, finding: str, pooled: list[Factor]) -> list[Fix]:
    pool, factor = column.pool, column.factor
    if finding == SWEEP:
        return pooling_nothing(pool, pooled)
    if finding == QUANTITIES:
        return ways_to_separate(pool, [factor], [factor])
    return separate_or_pool(pool, factor, pooled, column.looks_set, column.is_shared)


def _finding(pool: Pool, factor: Factor, finding: str) -> str:
    levels = listing([level or "blank" for level in factor.by_frequency])
    return f"{_second_group(pool, factor)}: column '{factor.name}' {finding} ({levels})"


def files_differ(pool: Pool) -> Action:
    """Whether a system's results differ between the files: clearly (stop), or perhaps (warn)."""
    columns = [c for c in _columns(pool, pool.files) if c.repeats] if pool.files else []
    return max((FILES_RULE.action(column) for column in columns), default=Action.PASS)


def _check_files(pool: Pool, spec: Spec) -> list[Doubt]:
    if not pool.files or not (action := files_differ(pool)):
        return []
    what = (
        f"{_second_group(pool, pool.files)}: the same system has different results in "
        f"{listing(pool.files.levels, 3)}"
    )
    fixes = [EACH_FILE]
    if action == Action.WARN or spec.file_is == "part":
        return [Doubt(notices.POOLED_GROUPS, what, fixes)]
    raise UnclearColumns(
        f"{what}, so the files look like the systems, or like different experiments.",
        [*fixes, Fix("they belong together all the same", {"file_is": "part"}, rank=-1)],
    )


def _columns(pool: Pool, factor: Factor) -> Iterator[Column]:
    """Pairs the factor with each response, if it splits any system's rows."""
    for values in pool.responses:
        rows = (factor.codes != ABSENT) & ~np.isnan(values)
        if rows.any() and (column := Column(pool, factor, values, rows)).is_split.any():
            yield column


def _refuse_units(pool: Pool, factor: Factor) -> None:
    units = [level for level in factor.by_frequency if level] if factor.numbers is None else []
    known = list(filter(words.is_unit, units))
    subject = [word for word in words.words_of(factor.name) if word not in words.UNIT]
    is_named = subject != words.words_of(factor.name)
    # S, M and B alone may be anything, and "min" beside "h" is a unit but beside "max" is not.
    is_plain = len(known) == len(units) and any(len(unit) > 1 for unit in known)
    # `size_unit` beside an unused column `size` is that column's own.
    is_anothers = subject and any(subject == words.words_of(each.name) for each in pool.factors)
    if len(units) > 1 and (is_plain or (is_named and known)) and not (is_named and is_anothers):
        raise UnclearColumns(
            f"{_second_group(pool, factor)}: column '{factor.name}' gives the values in different "
            f"units ({listing(units)}), so they cannot be compared. Export them all in one unit.",
            ways_to_separate(pool, [factor], [factor]),
        )


def _second_group(pool: Pool, factor: Factor) -> str:
    known = np.flatnonzero(factor.codes != ABSENT)
    return pool.place(int(known[np.argmax(factor.codes[known] != factor.codes[known[0]])]))
