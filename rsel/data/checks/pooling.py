"""Every unused column, and the file that a row came from, must be harmless.

One that splits a system's rows into groups which differ would pool unlike things as replications,
and give a confident wrong answer. If it looks set, the analysis stops. If it may well have been
measured, there is a warning. A name can add to the suspicion, but never clears it.
"""

from __future__ import annotations

import enum
import re
import shlex
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.fixes import UnclearColumns
from rsel.common.text import listing
from rsel.data.checks.group_tests import (
    EVEN,
    FALSE_ALARM,
    Split,
    counts_up,
    follows,
    is_regular,
    scores_within,
)
from rsel.data.extract.factors import ABSENT, Factor
from rsel.formats import vocabulary as words
from rsel.results import Notice
from rsel.spec.keys import Spec

# How much of the variance uneven groups must explain, to be more than a related response.
# A flag for "the response is over its median" explains 0.64 of a normal one.
_MUCH, _MORE_THAN_A_FLAG, _NEARLY_ALL = 0.4, 0.75, 0.9
# A count or a flag splits evenly often enough that it needs this chance to be taken as designed.
_SURELY_EVEN = 0.002
_LIKELY = 0.01


class Concern(enum.IntEnum):
    NONE = 0
    WARN = 1
    STOP = 2


@dataclass(frozen=True)
class Pool:
    """The rows of every file end to end."""

    systems: Ints
    # Those that were simulated. A skipped value is NaN.
    responses: Sequence[Floats]
    factors: Sequence[Factor]
    files: Factor | None
    place: Callable[[int], str]
    # The columns that name the system; None if there is a column or a row for each.
    system_columns: Sequence[str] | None
    # Whether each system numbers its own replications, which shows that its rows are no sweep.
    is_numbered: bool
    # Whether the user, or the file's form, says that every row is a replication.
    is_vouched: bool


@dataclass(frozen=True)
class _Finding:
    concern: Concern
    share: float = 0.0
    is_sweep: bool = False


def check_groups(pool: Pool, spec: Spec) -> list[Notice]:
    for factor in pool.factors:
        _refuse_units(pool, factor)
    chosen = {name.casefold() for name in spec.where or ()}
    found = [
        (finding, factor)
        for factor in pool.factors
        if factor.name.casefold() not in chosen
        and (finding := _worst(pool, factor, _judge)).concern > pool.is_vouched
    ]
    found.sort(key=lambda each: (-each[0].concern, -round(each[0].share, 6), each[1].name))
    if found and found[0][0].concern - pool.is_vouched == Concern.STOP:
        finding, factor = found[0]
        also = [f"'{other.name}'" for each, other in found[1:] if each.concern == Concern.STOP]
        more = f" So {'does' if len(also) == 1 else 'do'} {listing(also)}." if also else ""
        raise UnclearColumns(
            f"{_what(pool, factor, finding)}.{more} {_fix(pool, factor, finding)} If the rows all "
            f"are replications, pass --layout {'wide' if pool.system_columns is None else 'long'}."
        )
    warnings = [
        notices.POOLED_GROUPS(
            what=_what(pool, factor, finding), fix=" " + _fix(pool, factor, finding)
        )
        for finding, factor in found[:1]
    ]
    if pool.files and (concern := concern_for_files(pool)):
        what = (
            f"{_second_group(pool, pool.files)}: the same system has different results in "
            f"{listing(pool.files.levels)}"
        )
        fix = "If each file is a system, pass --file-is system."
        if concern == Concern.STOP and spec.file_is != "part":
            raise UnclearColumns(
                f"{what}, so the files look like the systems, or like different experiments. {fix} "
                "To pool them all the same, pass --file-is part."
            )
        warnings = warnings or [notices.POOLED_GROUPS(what=what, fix=f" {fix}")]
    return warnings


def concern_for_files(pool: Pool) -> Concern:
    def judge(_: Pool, __: Factor, split: Split, groups: Ints, values: Floats) -> _Finding:
        if not split.repeats:
            return _Finding(Concern.NONE)
        difference = split.difference(values)
        if difference.chance < FALSE_ALARM:
            return _Finding(Concern.STOP)
        return _Finding(Concern.WARN if difference.is_glaring else Concern.NONE)

    return _worst(pool, pool.files, judge).concern if pool.files else Concern.NONE


def how_to_separate(pool: Pool, factors: Sequence[Factor], levels: Sequence[str]) -> str:
    """The flags that keep these columns' groups apart."""
    conditions = (f"{each.name}={level}" for each, level in zip(factors, levels, strict=True))
    where = "pick one with " + " ".join(f"--where {shlex.quote(each)}" for each in conditions)
    if pool.system_columns is None or any(map(_names_quantities, factors)):
        return where
    is_one = not pool.systems.any()
    columns = [*([] if is_one else pool.system_columns), *(factor.name for factor in factors)]
    system = "compare them with " + " ".join(f"--system {shlex.quote(each)}" for each in columns)
    return system if is_one else f"{where}, or {system}"


_Judge = Callable[[Pool, Factor, Split, Ints, Floats], _Finding]


def _worst(pool: Pool, factor: Factor, judge: _Judge) -> _Finding:
    findings = [_Finding(Concern.NONE)]
    for values in pool.responses:
        is_known = (factor.codes != ABSENT) & ~np.isnan(values)
        rows = slice(None) if is_known.all() else is_known
        groups = factor.codes[rows]
        if len(groups) and (split := Split(pool.systems[rows], groups)):
            findings.append(judge(pool, factor, split, groups, values[rows]))
    return max(findings, key=lambda each: each.concern)


def _judge(pool: Pool, factor: Factor, split: Split, groups: Ints, values: Floats) -> _Finding:
    name, numbers = factor.name, factor.numbers
    if _names_quantities(factor):
        return _Finding(Concern.STOP, 1.0)
    if not split.repeats:
        return _judge_single_rows(pool, factor, split, groups, values)

    has_blank = any(level.casefold() in words.MISSING for level in factor.levels)
    # A count, a flag, a status or a note.
    may_be_measured = (
        has_blank or words.ends_in(name, words.OUTCOME) or (numbers is not None and 0 in numbers)
    )
    is_even = split.evenness < EVEN
    is_designed = split.evenness < _SURELY_EVEN if may_be_measured else is_even
    if numbers is not None and len(numbers) > 3 and not (is_even or split.is_flat):
        return _Finding(Concern.NONE)

    difference = split.difference(values)
    is_named_setting = words.ends_in(name, (*words.SYSTEM, *words.SETTING))
    if is_designed and is_named_setting:
        return _Finding(Concern.STOP, difference.share)
    # Stages of one experiment are even too, and often share their random numbers.
    is_factor = is_designed and not words.ends_in(name, words.BOOKKEEPING)
    chance = difference.chance_if_independent if is_factor else difference.chance
    if chance * (len(pool.factors) if may_be_measured and not is_designed else 1) > FALSE_ALARM:
        # A few rows prove little, so a column that looks set draws a warning on less.
        is_likely = (is_factor and chance < _LIKELY) or (
            difference.is_glaring and not may_be_measured
        )
        return _Finding(Concern.WARN if is_likely else Concern.NONE, difference.share)
    if numbers is None:
        is_label = split.is_crossed and (is_named_setting or difference.share > _MUCH)
        is_set = is_designed or (is_label and not may_be_measured)
        return _Finding(Concern.STOP if is_set else Concern.WARN, difference.share)
    if is_designed or (is_even and difference.share > _NEARLY_ALL):
        return _Finding(Concern.STOP, difference.share)
    is_strong = difference.share > (_MORE_THAN_A_FLAG if may_be_measured else _MUCH)
    return _Finding(Concern.WARN if is_even or is_strong else Concern.NONE, difference.share)


def _names_quantities(factor: Factor) -> bool:
    """Such as wait and queue under `metric`, or mean and stddev under any name."""
    statistics = sum(map(words.is_summary, factor.levels))
    return factor.numbers is None and (statistics > 1 or words.ends_in(factor.name, words.QUANTITY))


def _judge_single_rows(
    pool: Pool, factor: Factor, split: Split, groups: Ints, values: Floats
) -> _Finding:
    """Each system has each value about once: a sweep, a set of problems, or just a numbering."""
    if pool.is_numbered or not split.is_crossed or np.count_nonzero(split.is_split) < 2:
        return _Finding(Concern.NONE)
    scores, numbers = scores_within(split.systems, values), factor.numbers
    across = Split(np.zeros_like(groups), groups)
    differs = bool(across) and across.difference(scores).chance < FALSE_ALARM
    if numbers is None:
        stems = {re.sub(r"\d+", "", level) for level in factor.levels}
        is_numbering = len(stems) == 1 and words.is_called(stems.pop(), (*words.IDENTIFIER, "r"))
        return _Finding(
            Concern.WARN if differs and not is_numbering else Concern.NONE, is_sweep=True
        )
    levels = np.unique(numbers)
    if len(levels) < len(factor.levels) or not (split.is_once_each and is_regular(levels)):
        return _Finding(Concern.NONE)
    rows = np.bincount(groups, minlength=len(numbers))
    means = np.bincount(groups, scores, len(numbers)) / np.maximum(rows, 1)
    if counts_up(levels):
        chance = FALSE_ALARM if words.is_called(factor.name, words.IDENTIFIER) else 2 * _LIKELY
        concern = Concern.WARN if follows(numbers, means, chance) else Concern.NONE
    # Nobody numbers replications 10, 100, 1000, so any trend will do there.
    elif follows(numbers, means, chance=1):
        concern = Concern.STOP
    else:
        concern = Concern.WARN if differs else Concern.NONE
    return _Finding(concern, is_sweep=True)


def _refuse_units(pool: Pool, factor: Factor) -> None:
    units = [level for level in factor.by_frequency if level] if factor.numbers is None else []
    known = [unit for unit in units if words.is_unit(unit)]
    is_named = any(word in words.UNIT for word in words.words_of(factor.name))
    is_plain = len(known) == len(units) and any(len(unit) > 1 for unit in known)
    # S, M and B alone may be anything, and "min" beside "h" is a unit but beside "max" is not.
    if len(units) > 1 and (is_plain or (is_named and known)) and _is_of_response(pool, factor):
        raise UnclearColumns(
            f"{_second_group(pool, factor)}: column '{factor.name}' gives the values in different "
            f"units ({listing(units)}), so they cannot be compared. Export them all in one unit, "
            f"or keep one with --where {shlex.quote(f'{factor.name}={units[0]}')}."
        )


def _is_of_response(pool: Pool, factor: Factor) -> bool:
    """`size_unit` beside a column `size` that is not used is that column's own."""
    subject = [word for word in words.words_of(factor.name) if word not in words.UNIT]
    return not any(subject == words.words_of(each.name) for each in pool.factors if subject)


def _what(pool: Pool, factor: Factor, finding: _Finding) -> str:
    does = "splits a system's rows into groups that differ"
    if finding.is_sweep:
        does = "gives each row of a system another setting, on which the response depends"
    return (
        f"{_second_group(pool, factor)}: column '{factor.name}' {does} "
        f"({listing([level or 'blank' for level in factor.by_frequency])})"
    )


def _fix(pool: Pool, factor: Factor, finding: _Finding) -> str:
    if finding.is_sweep and finding.concern == Concern.STOP:
        return "Make several replications of one setting."
    if finding.is_sweep:
        return f"If it tells replications apart, pass --replication {shlex.quote(factor.name)}."
    return f"To keep them apart, {how_to_separate(pool, [factor], factor.by_frequency[:1])}."


def _second_group(pool: Pool, factor: Factor) -> str:
    known = np.flatnonzero(factor.codes != ABSENT)
    return pool.place(int(known[np.argmax(factor.codes[known] != factor.codes[known[0]])]))
