"""Every key of the spec, defined once: the flags, the JSON Schema and the reference use this."""

from __future__ import annotations

import os
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, is_dataclass
from pathlib import Path
from typing import Any

from rsel.common.wanted_precision import Precision
from rsel.errors import SpecError
from rsel.procedures.catalogue import find
from rsel.procedures.constraint import Constraint
from rsel.results import Notice
from rsel.spec import value_types
from rsel.spec.formulas import DERIVED, ONLY, Formula
from rsel.spec.limit_types import CONSTRAINTS, RANGE
from rsel.spec.simulator_types import COMMAND, ENV, READ, TEMPLATES
from rsel.spec.systems import GRID, PARAMETERS, SYSTEMS, System
from rsel.spec.value_types import (
    POSITIVE,
    PROBABILITY,
    SWITCH,
    ValueType,
    choice,
    several,
    text,
    whole,
)

PerSystem = int | Mapping[str, int] | tuple[int, ...]

ALIASES = {"α": "alpha", "δ": "delta", "θ": "theta", "σ": "sigma"}
# The groups that a YAML file nests under their own name.
SECTIONS = ("data", "simulator", "evaluate")

_GOALS = {f"{goal}imi{end}": goal for goal in ("max", "min") for end in ("se", "ze")}
_NOT_NEGATIVE = value_types.number("0 or more", 0, closed=True)


@dataclass(frozen=True)
class Key:
    name: str
    group: str
    kind: ValueType
    help: str
    default: Any
    # Whether it can change which replications a procedure asks for. A run that is resumed with
    # another value starts from the stored rows, and does not replay them. A key that only cuts a
    # run short (`budget`) does not steer, nor one that a stored run refuses to change (`seed`).
    steers: bool

    @property
    def flag(self) -> str:
        return flag_for(self.name)

    @property
    def section(self) -> str | None:
        return self.group if self.group in SECTIONS else None


def flag_for(name: str) -> str:
    return "--" + name.replace("_", "-")


def _key(group: str, kind: ValueType, help: str, default: Any = None, *, steers: bool) -> Any:
    metadata = {"group": group, "kind": kind, "help": help, "steers": steers}
    return field(default=default, metadata=metadata)


@dataclass(frozen=True, kw_only=True)
class Spec:
    procedure: str = _key(
        "main",
        value_types.PROCEDURE,
        "Use auto unless you must plan two stages by hand (G); see `rsel procedures`.",
        "G",
        steers=True,
    )
    alpha: float = _key(
        "main",
        value_types.ALPHA,
        "The chance of being wrong. Lowering it costs replications.",
        0.05,
        steers=True,
    )
    confidence: float | None = _key(
        "main", PROBABILITY, "1 - alpha, in place of alpha.", steers=False
    )
    delta: float | None = _key(
        "main",
        value_types.DELTA,
        "The smallest difference in means that matters to you; auto also takes 2%.",
        steers=True,
    )
    precision: Precision | None = _key(
        "main",
        value_types.PRECISION,
        "To estimate means rather than choose: the ± wanted, as 5% or in units.",
        steers=True,
    )
    responses: tuple[str, ...] = _key(
        "main",
        value_types.NAMES,
        "To summarise, or make precise, only these responses.",
        (),
        steers=True,
    )
    n0: PerSystem | None = _key(
        "main",
        value_types.per_system(whole(2)),
        "Each system's first replications. Raise it for skewed output or rare events.",
        steers=True,
    )
    k: int | None = _key(
        "main",
        whole(2, 10**6),
        "The number of systems: to plan before there are data, or to check them.",
        steers=False,
    )
    goal: str = _key(
        "main",
        choice("max", "min", also=_GOALS),
        "Use min if smaller is better.",
        "max",
        steers=True,
    )
    seed: int = _key(
        "main", whole(0), "Change it to repeat a study with fresh random numbers.", 1, steers=False
    )
    systems: tuple[System, ...] = _key(
        "main", SYSTEMS, "Names, or names with parameters.", (), steers=True
    )
    grid: tuple[System, ...] = _key(
        "main", GRID, "A system for each combination of values.", (), steers=True
    )
    parameters: Mapping[str, Any] | None = _key(
        "main", PARAMETERS, "Parameters that every system gets.", steers=False
    )
    only: Formula | None = _key(
        "main", ONLY, "Keep only the systems whose parameters meet this condition.", steers=False
    )
    derived: Mapping[str, Formula] | None = _key(
        "main", DERIVED, "Work out a new parameter or response, such as a total cost.", steers=True
    )
    range: tuple[float, float] | None = _key(
        "main",
        RANGE,
        "For output with known limits, such as 0/1: the guarantee then needs no normality.",
        steers=True,
    )
    constraints: Mapping[str, Constraint] | None = _key(
        "main",
        CONSTRAINTS,
        "To choose only among systems whose other responses' means meet limits.",
        steers=True,
    )

    batch_size: PerSystem = _key(
        "procedure",
        value_types.per_system(whole(1)),
        "For correlated or skewed values: average this many at a time.",
        1,
        steers=True,
    )
    warmup: int = _key(
        "procedure",
        whole(0),
        "For one long run: drop this many values from its start.",
        0,
        steers=True,
    )
    crn: bool | None = _key(
        "procedure",
        SWITCH,
        "Give all systems the same seeds, or say that the data had them.",
        steers=False,
    )
    control: str | None = _key(
        "procedure", text("NAME"), "Today's system, to compare the others with.", steers=True
    )
    sides: int = _key(
        "procedure",
        whole(1, 2),
        "Use 1 to bound differences from the control on one side only.",
        2,
        steers=True,
    )
    standard: float | None = _key(
        "procedure", value_types.number(), "The known value to beat.", steers=True
    )
    sigma: float | None = _key(
        "procedure",
        POSITIVE,
        "The known standard deviation (of a batch mean, with batches).",
        steers=True,
    )
    p0: float | None = _key(
        "procedure",
        PROBABILITY,
        "Chance of rightly keeping the default (else 1 - alpha).",
        steers=True,
    )
    p1: float | None = _key(
        "procedure", PROBABILITY, "Chance of finding a better system (else 1 - alpha).", steers=True
    )
    theta: float | None = _key(
        "procedure",
        value_types.number("above 1", 1, 1e6),
        "The smallest ratio of wins that matters.",
        steers=True,
    )
    m: int | None = _key("procedure", whole(1), "How many systems to keep.", steers=True)
    second_stage: tuple[str, ...] | None = _key(
        "procedure",
        several(text("NAME")),
        "The systems that go on to the second stage, or to the precision.",
        steers=True,
    )
    budget: int | None = _key(
        "procedure",
        whole(1),
        "Stop after this many replications, and show what is proven so far.",
        steers=False,
    )
    growth: float | None = _key(
        "procedure",
        value_types.number("from 0 to 100", 0, 100, closed=True),
        "Raise it if each round waits in a queue: fewer rounds, but more replications.",
        steers=True,
    )
    safeguard: bool | None = _key(
        "procedure",
        SWITCH,
        "Go on while skew or an unseen event could overturn the answer (on under auto).",
        steers=True,
    )
    use_all: bool = _key(
        "procedure",
        SWITCH,
        "If you ran more than was planned, use those too, where that is valid.",
        False,
        steers=True,
    )

    system: tuple[str, ...] = _key(
        "data",
        several(text("COLUMN")),
        "The column that names the systems, if it is not found.",
        (),
        steers=False,
    )
    replication: str | None = _key(
        "data",
        text("COLUMN"),
        "The column that numbers the replications, if it is not found.",
        steers=False,
    )
    value: str | None = _key(
        "data",
        text("COLUMN"),
        "The response to compare. A pattern picks several columns.",
        steers=True,
    )
    where: Mapping[str, tuple[str, ...]] | None = _key(
        "data", value_types.CONDITIONS, "Keep only the rows that match.", steers=False
    )
    layout: str | None = _key(
        "data",
        choice("long", "wide", "rows"),
        "If guessed wrongly: long has a row for each value; wide has a column, and rows a row, "
        "for each system.",
        steers=False,
    )
    file_is: str | None = _key(
        "data",
        choice("system", "replication", "part"),
        "With several files: what each one holds.",
        steers=False,
    )
    header: bool | None = _key(
        "data", SWITCH, "Whether the first row names the columns.", steers=False
    )
    missing: str = _key(
        "data",
        choice("error", "skip"),
        "Stop at, or skip, blank and non-numeric values.",
        "error",
        steers=False,
    )
    last_step: bool = _key(
        "data",
        SWITCH,
        "For a row at each time step: keep only each run's last.",
        False,
        steers=False,
    )
    mean_per_run: bool = _key(
        "data",
        SWITCH,
        "For a row at each time step, or for each customer: take each run's mean.",
        False,
        steers=False,
    )
    renumber: bool = _key(
        "data",
        SWITCH,
        "Use if each file, or appended batch, numbers new replications from 1.",
        False,
        steers=False,
    )
    similar_names: str = _key(
        "data",
        choice("error", "merge", "keep"),
        "What to do with names that differ only in case or spaces.",
        "error",
        steers=False,
    )
    encoding: str | None = _key(
        "data", value_types.ENCODING, "The text encoding, if names come out garbled.", steers=False
    )
    delimiter: str | None = _key(
        "data",
        value_types.DELIMITER,
        "What separates the columns, if guessed wrongly.",
        steers=False,
    )
    decimal: str | None = _key(
        "data",
        choice(".", ",", also={"point": ".", "comma": ","}),
        "The decimal mark, if 1,234 could be read both ways.",
        steers=False,
    )
    sheet: str | None = _key(
        "data", text("NAME"), "A worksheet, or its cells, as in 'Data!B3:D12'.", steers=False
    )

    python: str | None = _key(
        "simulator", text("FILE:NAME"), "The simulator, if it is a Python function.", steers=False
    )
    command: tuple[str, ...] = _key(
        "simulator",
        COMMAND,
        "The simulator, if it is a program; write {seed} and each {parameter} in it.",
        (),
        steers=False,
    )
    inputs: tuple[str, ...] = _key(
        "simulator",
        several(text("FILE")),
        "Files that the simulator reads, to copy and to watch for edits; * is allowed.",
        (),
        steers=False,
    )
    templates: Mapping[str, str] | None = _key(
        "simulator", TEMPLATES, "Each file to make, and the file to fill in for it.", steers=False
    )
    env: Mapping[str, str] | None = _key(
        "simulator", ENV, "Environment variables to set.", steers=False
    )
    read: Mapping[str, Any] | None = _key(
        "simulator", READ, "Where to find each response.", steers=False
    )
    private: bool | None = _key(
        "simulator",
        SWITCH,
        "For a program that writes files: give each launch a fresh folder.",
        steers=False,
    )
    repeatable: bool = _key(
        "simulator",
        SWITCH,
        "Turn off if a seed is not meant to fix the result, as with timings.",
        True,
        steers=False,
    )
    timeout: float | None = _key(
        "simulator",
        POSITIVE,
        "For a model that may hang: seconds allowed for one replication.",
        steers=False,
    )
    per_launch: int | None = _key(
        "simulator",
        whole(1, 10**6),
        "For a program that starts slowly: run up to this many replications in one launch.",
        steers=True,
    )
    ok_exit_codes: tuple[int, ...] = _key(
        "simulator",
        several(whole(0, 2**32 - 1)),
        "Exit codes that mean success, if not just 0.",
        (),
        steers=False,
    )
    output: Path | None = _key(
        "run", value_types.file(), "The results file (else results.csv).", steers=False
    )
    jobs: int | None = _key(
        "workers",
        whole(1, 4096),
        "Worker processes (else one for each core). Lower it if memory or licences run short.",
        steers=False,
    )
    scheduler: str | None = _key(
        "run", text("ADDRESS"), "To run on a cluster: its Dask scheduler.", steers=False
    )
    wait: float = _key(
        "run", POSITIVE, "Seconds to wait while a cluster has no workers.", 1800, steers=False
    )
    time_limit: float | None = _key(
        "run",
        value_types.DURATION,
        "Stop after this long (90s, 30m, 2h), and show what is proven so far.",
        steers=False,
    )
    retries: int = _key(
        "run",
        whole(0, 1000),
        "For temporary failures, such as a busy licence server: times to try again.",
        0,
        steers=False,
    )

    pairs: bool = _key(
        "analysis",
        SWITCH,
        "To compare any two systems: list every pair's interval.",
        False,
        steers=False,
    )
    bootstrap: int | None = _key(
        "analysis",
        whole(100, 10**7),
        "For non-normal output: resamples for approximate bounds on PGS and PCS.",
        steers=False,
    )
    plot: Path | None = _key(
        "output", value_types.file(".png", ".svg", ".pdf"), "Draw the result.", steers=False
    )
    report: Path | None = _key(
        "output", value_types.file(".html", ".htm"), "Write an HTML report.", steers=False
    )

    runs: int = _key(
        "evaluate",
        whole(2, 10**8),
        "Trials of each procedure. Raise it for steadier figures.",
        500,
        steers=False,
    )
    means: tuple[float, ...] = _key(
        "evaluate",
        several(value_types.number()),
        "With no pilot data: the true means to try.",
        (),
        steers=False,
    )
    sds: tuple[float, ...] = _key(
        "evaluate",
        several(_NOT_NEGATIVE),
        "One standard deviation, or one each (else 1).",
        (),
        steers=False,
    )
    configuration: str | None = _key(
        "evaluate",
        choice("slippage", "spaced", "quantiles", "equal"),
        "Named means for k systems (else slippage).",
        steers=False,
    )
    correlation: float = _key(
        "evaluate",
        value_types.number("from 0 to under 1", 0, 1, closed=True),
        "The correlation between systems, to imitate common seeds.",
        0.0,
        steers=False,
    )
    resample: bool = _key(
        "evaluate",
        SWITCH,
        "For output that is not normal: draw from the pilot data themselves.",
        False,
        steers=False,
    )

    # 2 for `delta: 2%`, which leaves `delta` None.
    delta_percent: float | None = None
    # The part of `derived` that needs responses. The rest is in each system.
    derived_responses: Mapping[str, Formula] = field(default_factory=dict)
    # Warnings about the spec itself, whatever it is used for.
    warnings: tuple[Notice, ...] = ()
    # `--accept-edit`. It is no key, since in a file it would accept every edit to come.
    accept_edit: bool = False
    # Why `procedure` is what it is, where `auto` chose it.
    auto_reason: str | None = None
    # Whether the stored results' sizes were chosen by a selection.
    after_selection: bool = False
    # Every system that the data hold or have held, whether or not it is listed now.
    systems_held: frozenset[str] = frozenset()
    # How to analyse the same data from the command line, for advice that adds flags to it.
    analyze_command: str | None = None
    # The file that was read, and where each given key was set: a line of it, or a flag.
    path: Path | None = None
    places: Mapping[str, str] = field(default_factory=dict)

    @property
    def named_systems(self) -> tuple[System, ...]:
        return self.systems or self.grid

    @property
    def value_is_parameter(self) -> bool:
        """Whether the objective is a parameter of the spec's systems, and so known exactly."""
        systems = self.named_systems if self.constraints and not self.estimates_means else ()
        return bool(systems) and self.value in systems[0].all_parameters

    @property
    def response(self) -> str | None:
        """The response for a data set's `values`: the objective, if that has to be simulated."""
        return next(iter(self.constraints or ())) if self.value_is_parameter else self.value

    @property
    def estimates_means(self) -> bool:
        return find(self.procedure).estimates_means

    @property
    def chosen_responses(self) -> tuple[str, ...]:
        """The responses to summarise; empty for all. `value` picks one only as a flag."""
        return self.responses or (
            (self.value,) if self.value and self.is_overridden("value") else ()
        )

    def is_overridden(self, key: str) -> bool:
        """Whether a flag or an argument set it."""
        return self.places.get(key) in (flag_for(key), f"Argument {key}")

    @property
    def folder(self) -> Path:
        return self.path.parent if self.path else Path()

    @property
    def workers(self) -> int:
        if hasattr(os, "sched_getaffinity"):
            # A cluster job may be granted only some of the machine's cores.
            return self.jobs or len(os.sched_getaffinity(0))
        return self.jobs or os.cpu_count() or 1

    def as_written(self) -> dict[str, Any]:
        """The keys in force, from the file and the flags together, as a YAML file nests them."""
        tree: dict[str, Any] = {}
        for key in KEYS.values():
            is_stated = key.name in self.places or key.name in ("procedure", "alpha", "goal")
            if is_stated and key.group != "output" and key.name != "confidence":
                section = tree.setdefault(key.section, {}) if key.section else tree
                section["systems" if key.name == "grid" else key.name] = _plain(
                    getattr(self, key.name)
                )
        if self.auto_reason:
            # Naming the procedure that it chose would lose the `crn` that it also chose.
            tree["procedure"] = "auto"
        if self.delta_percent:
            tree["delta"] = f"{self.delta_percent:.15g}%"
        return tree

    def steering(self) -> dict[str, Any]:
        """The keys that steer the procedure, where they differ from their defaults."""
        values = {name: getattr(self, name) for name, key in KEYS.items() if key.steers}
        changed = {name: value for name, value in values.items() if value != KEYS[name].default}
        if self.derived:
            changed["derived"] = _plain(self.derived)
        return changed | ({"delta": f"{self.delta_percent}%"} if self.delta_percent else {})

    def fault(self, key: str, message: str) -> SpecError:
        place = self.places.get(key)
        return SpecError(f"{place}: {message}" if place else message)

    def how_to_set(self, key: str, example: object) -> str:
        file = self.path or "rsel.yaml"
        return f"Add `{key}: {example}` to {file}, or pass {flag_for(key)} {example}."


def _plain(value: Any) -> Any:
    if isinstance(value, tuple) and value and isinstance(value[0], System):
        return {
            system.name: {key: x for key, x in system.as_json.items() if key not in system.derived}
            for system in value
        }
    if isinstance(value, Formula):
        return value.text
    if isinstance(value, Mapping):
        return {name: _plain(each) for name, each in value.items()}
    if isinstance(value, Precision):
        return value.as_written
    if is_dataclass(value):
        given = ((each.name, getattr(value, each.name)) for each in fields(value))
        return {name: _plain(each) for name, each in given if each is not None}
    if isinstance(value, tuple):
        return list(value)
    return str(value) if isinstance(value, (Path, str)) else value


KEYS = {
    each.name: Key(each.name, default=each.default, **each.metadata)
    for each in fields(Spec)
    if each.metadata
}
