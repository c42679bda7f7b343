"""Tries the fixes that a stop suggests on the data themselves, and keeps those that work."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsel.common import notices
from rsel.common.arrays import group_sums
from rsel.common.fixes import EACH_FILE, Fix, NoReplications, ReadingStopped
from rsel.common.shell import shell_command
from rsel.common.text import brief_listing, counted
from rsel.data.checks.rules import Doubt
from rsel.data.dataset import Dataset
from rsel.data.infer.file_names import FOLDER
from rsel.data.infer.layout import NEEDS_RUNS
from rsel.data.offer_rules import Trial
from rsel.errors import RselError
from rsel.formats.cell_ranges import split_reference
from rsel.spec.keys import KEYS, Spec
from rsel.spec.value_types import InvalidValue

_MAX_OFFERS = 3
_MAX_STEPS = 5
# A command lists at most this many systems to keep.
_MAX_LISTED = 10
# A fix may correct or add to these. Any other key that the user set is left as it is.
_COLUMN_KEYS = ("system", "replication", "value", "where", "sheet")
_EACH_FOLDER = Fix("each folder is a system", {"system": (FOLDER,)})

Read = Callable[[Spec], tuple[Dataset, list[Doubt]]]


class Trials:
    """Reads the data again with each fix, and with the fixes of any later stop, `budget` times."""

    def __init__(
        self, read: Read, spec: Spec, budget: int, min_systems: int, has_folders: bool
    ) -> None:
        # Whether the files lie in several folders, each of which holds enough to be a system.
        self.has_folders = has_folders
        self.read, self.spec, self.budget, self.min_systems = read, spec, budget, min_systems
        self.tried: list[Mapping[str, Any]] = []
        self.outcomes: set[tuple[object, ...]] = set()
        # Those that give only constant systems, which may be no fault of theirs.
        self.last_resorts: list[Fix] = []
        # Whether some choice of columns gave several systems, however flawed.
        self.found_systems = False
        # A later stop that no choice of response or sheet would get past.
        self.obstacle: NoReplications | None = None

    def working(self, fixes: Sequence[Fix], last_resort: bool = True) -> list[Fix]:
        """The best fixes that work. Each one's keys, as flags, get past every stop."""
        found: list[Fix] = []
        for _, alike in itertools.groupby(fixes, lambda fix: fix.rank):
            if not found:
                search = self._search(Fix(""), list(alike), _MAX_STEPS)
                found = list(itertools.islice(search, _MAX_OFFERS))
        if not found and last_resort and not self.obstacle:
            # A guess at the cells, or at which of them to skip, must give values that vary.
            sure = (f for f in self.last_resorts if not f.keys.keys() & {"sheet", "missing"})
            found = [replace(fix, is_constant=True) for fix in itertools.islice(sure, 1)]
        # One offer shows that a column matters, so another that pools it unasked is a trap.
        used = {name for fix in found if not fix.pooled for name in fix.columns}
        return [_described(f) for f in found if _overrides_checks(f) or used.isdisjoint(f.pooled)]

    def _search(self, so_far: Fix, fixes: Sequence[Fix], steps: int) -> Iterator[Fix]:
        if self.has_folders and EACH_FILE in fixes:
            at = fixes.index(EACH_FILE)
            fixes = [*fixes[:at], _EACH_FOLDER, *fixes[at:]]
        joined = (self._joined(so_far, fix) for fix in fixes if steps)
        searches = (self._follow(fix, steps) for fix in joined if fix)
        # Anyone can put another response in a command, so the other choices are shown first.
        if all(list(fix.keys) == ["value"] for fix in fixes):
            return itertools.chain.from_iterable(searches)
        return _round_robin(searches)

    def _follow(self, fix: Fix, steps: int) -> Iterator[Fix]:
        if fix.keys in self.tried or len(self.tried) >= self.budget:
            return
        self.tried.append(fix.keys)
        try:
            spec = replace(self.spec, **{k: KEYS[k].kind.read(v) for k, v in fix.keys.items()})
            dataset, doubts = self.read(spec)
        except ReadingStopped as stop:
            if isinstance(stop, NoReplications):
                self._note_obstacle(fix, stop)
            yield from self._search(fix, stop.fixes, steps - 1)
            return
        except (RselError, InvalidValue):
            return
        self.found_systems |= "system" in fix.keys and len(dataset.names) > 1
        yield from self._search(fix, _without_single_rows(dataset, fix), steps - 1)
        if len(dataset.names) < self.min_systems:
            yield from self._search(fix, [x for each in doubts for x in each.fixes], steps - 1)
        pooled = [name for columns in dataset.columns[:1] for name in columns.pooled]
        doubts = [doubt for doubt in doubts if doubt.kind is not notices.TEXT_COLUMNS]
        # A pooled column that raised no doubt may be an output.
        fix = replace(fix, pooled=tuple(pooled) if doubts else ())
        outcome = (dataset.counts.tobytes(), dataset.values[:1000].tobytes())
        trial = Trial(fix, spec, dataset, pooled)
        if len(dataset.names) < self.min_systems or outcome in self.outcomes or trial.is_nonsense:
            return
        self.outcomes.add(outcome)
        is_warned = any(doubt.kind for doubt in doubts)
        size = size_of(dataset) + f", pooling {brief_listing(pooled, 40)}" * bool(pooled)
        is_barred = any(doubt.bars_offer for doubt in doubts)
        if trial.is_constant and any(key in _COLUMN_KEYS for key in fix.keys) and not is_barred:
            self.last_resorts.append(replace(fix, gives=f"{size}, all constant"))
        elif not (is_warned or is_barred) and trial.guesses_a_trend:
            return
        elif not doubts or _overrides_checks(fix):
            yield replace(fix, gives=size)
        else:
            better = list(itertools.islice(self._search(fix, doubts[0].fixes, steps - 1), 2))
            yield from better
            if bar := next((doubt for doubt in doubts if doubt.bars_offer), None):
                self._note_obstacle(fix, NoReplications(f"{bar.what}. {NEEDS_RUNS}"))
            elif not (is_warned or better):
                yield replace(fix, gives=size)

    def _note_obstacle(self, fix: Fix, stop: NoReplications) -> None:
        is_likeliest = list(fix.keys) == ["system"] and len(self.tried) == 1
        if is_likeliest or list(fix.keys) in (["value"], ["sheet"]):
            self.obstacle = self.obstacle or stop

    def _joined(self, first: Fix, second: Fix) -> Fix | None:
        """Combines two fixes. None if the second adds nothing or conflicts with the first."""
        if _conflict(first, second):
            return None
        keys = dict(first.keys)
        for key, value in second.keys.items():
            if key == "where":
                given = [f"{n}={x}" for n, each in (self.spec.where or {}).items() for x in each]
                kept = [c for c in keys.get(key, given) if c.partition("=")[0] not in value]
                keys[key] = (*kept, *(f"{name}={x}" for name, each in value.items() for x in each))
            elif value == getattr(self.spec, key):
                continue
            elif key in _COLUMN_KEYS or not (key in self.spec.places or key in first.keys):
                keys[key] = value if isinstance(value, bool | tuple) else str(value)
            else:
                return None
        conditions = dict.fromkeys(filter(None, (first.condition, second.condition)))
        return Fix(" and ".join(conditions), keys) if keys != first.keys else None


def _conflict(first: Fix, second: Fix) -> bool:
    one, other = first.keys, second.keys
    earlier = set(one.get("system", ())) - {other.get("replication")}
    return any(
        (
            # Only a check that the user has seen may be overridden, and no guess is taken back.
            one and _overrides_checks(second),
            earlier - set(other.get("system", earlier)),
            "*" in one.get("value", "") and "value" in other,
            FOLDER in earlier and other.get("file_is") == "system",
            # On a guess at the cells, text is more likely a label than a failed or named run.
            "sheet" in one and "missing" in other,
            split_reference(one.get("sheet")) and "replication" in other,
            "" in other.get("where", ()),
        )
    )


def is_makeshift(fix: Fix) -> bool:
    """Whether a fix gives only constant systems, or skips cells."""
    return fix.is_constant or "missing" in fix.keys


def _overrides_checks(fix: Fix) -> bool:
    return "layout" in fix.keys or fix.keys.get("file_is") == "part"


def _without_single_rows(dataset: Dataset, fix: Fix) -> list[Fix]:
    """The fix that leaves out the few systems that were run once, such as an exact method."""
    columns = dataset.columns[0] if dataset.columns else None
    if not columns or columns.layout != "long" or len(columns.system) != 1:
        return []
    kept = tuple(itertools.compress(dataset.names, dataset.counts > 2))
    left_out = dataset.counts[dataset.counts <= 2]
    is_few = set(left_out.tolist()) == {1} and len(left_out) <= len(kept) <= _MAX_LISTED
    return [Fix("", {"where": {columns.system[0]: kept}})] if is_few else []


def _round_robin(searches: Iterable[Iterator[Fix]]) -> Iterator[Fix]:
    """Takes one fix from each search in turn, so that the offers differ from each other."""
    while searches:
        unfinished = []
        for search in searches:
            if found := next(search, None):
                yield found
                unfinished.append(search)
        searches = unfinished


def _described(fix: Fix) -> Fix:
    """Adds to a fix's condition what its --system and --where mean."""
    conditions = [fix.condition] if fix.condition else []
    if (systems := fix.keys.get("system")) and not conditions:
        verb = "name the systems together" if systems[1:] else "names the systems"
        conditions.append(f"{brief_listing(systems, 50)} {verb}")
    if rows := fix.keys.get("where"):
        conditions.append(f"you want only {brief_listing(rows, 50)}")
    return replace(fix, condition=" and ".join(conditions))


def size_of(dataset: Dataset) -> str:
    """The number of systems and of replications, as in '3 systems × 15'."""
    counts = group_sums(~np.isnan(dataset.values), dataset.counts)
    low, high = int(counts.min()), int(counts.max())
    return f"{counted(len(counts), 'system')} × {low:,}" + f" to {high:,}" * (high > low)


def in_words(fixes: Sequence[Fix]) -> str:
    """Fixes as sentences, for a warning or an error in the library. Each begins with a space."""

    def sentence(fix: Fix) -> str:
        flags = shell_command(*fix.flags)
        action = f"use `{f'rsel summary {flags}'.strip()}`" if fix.is_summary else f"pass {flags}"
        lead = f"If {fix.condition}, {action}" if fix.condition else action[0].upper() + action[1:]
        return f" {lead} ({fix.gives})."

    return "".join(map(sentence, fixes))
