"""Checks a spec against its procedure and its systems, and makes the settings to run with."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from numbers import Real
from typing import Protocol

import numpy as np

from rsel.common import notices
from rsel.common.arrays import Floats, Ints, group_sums
from rsel.common.input_limits import LARGEST_VALUE
from rsel.common.text import listing, plain_number, suggestion
from rsel.common.wanted_precision import USUAL_PRECISION
from rsel.procedures.catalogue import PROCEDURES, find
from rsel.procedures.entry import Assumes, Procedure
from rsel.procedures.settings import Settings
from rsel.results import Columns, Notice
from rsel.spec.auto import with_auto_resolved
from rsel.spec.derived import require_objective
from rsel.spec.keys import KEYS, PerSystem, Spec
from rsel.spec.means import known_ranges
from rsel.stats.sample import Sample

# `budget` caps any run, and `crn` is either honoured or an error.
_OPTIONAL_KEYS = {key for each in PROCEDURES for key in each.keys} - {"budget", "crn"}
_STATE_A_QUESTION = ("procedure", "delta", "n0")
_NUMBERS = ("delta", "delta_percent", "standard", "sigma", "theta", "growth")
_EXAMPLES = {"delta": 0.5, "n0": 20, "m": 2, "theta": 1.5, "standard": 100, "sigma": 2}


class DataOnHand(Protocol):
    """What `resolve` needs of a data set: for messages, and for an objective given by a column."""

    @property
    def counts(self) -> Ints: ...

    @property
    def value_is_parameter(self) -> bool: ...

    @property
    def values(self) -> Floats: ...

    @property
    def columns(self) -> tuple[Columns, ...]: ...


@dataclass(frozen=True)
class ResolvedSpec:
    """A procedure that is ready to run, and how raw replications become its observations."""

    spec: Spec
    procedure: Procedure
    settings: Settings
    batch_sizes: Ints
    warmup: int
    warnings: tuple[Notice, ...]

    @property
    def sign(self) -> float:
        return 1.0 if self.spec.goal == "max" else -1.0

    @property
    def is_paired(self) -> bool:
        return is_paired(self.spec)

    @property
    def expects_correlation(self) -> bool:
        """Whether common seeds were asked for, and not just chosen by `auto` or `race`."""
        is_asked = "crn" in self.spec.places or Assumes.COMMON in self.procedure.assumes
        return self.settings.crn and is_asked

    @property
    def is_approximate(self) -> bool:
        return self.procedure.pairs_or_welch and not self.settings.crn

    @property
    def assumptions(self) -> tuple[Assumes, ...]:
        """The procedure's assumptions, adjusted for these settings."""
        settings, procedure = self.settings, self.procedure
        assumed = list(procedure.assumes if settings.known_objective is None else ())
        if procedure.pairs_or_welch:
            assumed.append(Assumes.NORMAL_DIFFERENCES if settings.crn else Assumes.INDEPENDENT)
        if settings.use_all and not procedure.is_single_stage:
            assumed.append(Assumes.FIXED_SIZES)
        if settings.delta_share:
            assumed.append(Assumes.NORMAL)
        if settings.range:
            assumed = [Assumes.IN_RANGE]
        for constraint in settings.constraints.values():
            assumed.append(Assumes.IN_RANGE if constraint.range else Assumes.NORMAL_CONSTRAINED)
        return tuple(dict.fromkeys(assumed))

    @property
    def assumes_normality(self) -> bool:
        normal = {Assumes.NORMAL, Assumes.NORMAL_DIFFERENCES, Assumes.NORMAL_CONSTRAINED}
        return not normal.isdisjoint(self.assumptions)

    @property
    def delta_in_words(self) -> str:
        numbers = self.settings.numbers
        if "delta_percent" in numbers:
            return f"{plain_number(numbers['delta_percent'])}%"
        return plain_number(numbers.get("delta", 0))

    def replications(self, observations: Floats | Ints) -> Floats:
        """The raw replications that give this many observations, after warm-up and batching."""
        return np.where(observations > 0, observations * 1.0 * self.batch_sizes + self.warmup, 0)

    def observations(self, replications: Ints) -> Ints:
        return np.maximum(replications - self.warmup, 0) // self.batch_sizes


def uses_common_numbers(spec: Spec) -> bool:
    procedure = find(spec.procedure)
    if spec.crn and not procedure.allows_crn:
        able = [each.name for each in PROCEDURES if each.allows_crn]
        raise spec.fault(
            "crn",
            f"{procedure.name} needs independent systems, so it cannot use common random numbers. "
            f"Remove crn, or use a procedure that can: {listing(able, 10)}.",
        )
    if spec.crn is False and Assumes.COMMON in procedure.assumes:
        raise spec.fault(
            "crn",
            f"{procedure.name} is made for common random numbers. Remove `crn: false`, or use a "
            "procedure for independent systems, such as G or rinott.",
        )
    return bool(spec.crn) or Assumes.COMMON in procedure.assumes


def is_paired(spec: Spec) -> bool:
    """Whether the result depends on which replications of different systems go together."""
    procedure = find(spec.procedure)
    if procedure.estimates_means and spec.control is None:
        return False
    return procedure.pairs_replications or (procedure.pairs_or_welch and bool(spec.crn))


def missing_keys(spec: Spec) -> list[str]:
    needs = find(spec.procedure).needs
    given = {key: getattr(spec, key) for key in needs} | {"delta": spec.delta or spec.delta_percent}
    return [key for key in needs if given[key] is None]


def resolve(spec: Spec, names: Sequence[str], data: DataOnHand | None = None) -> ResolvedSpec:
    """Checks the spec for these systems, and returns the procedure with its settings."""
    spec = with_auto_resolved(spec, len(names))
    procedure, k = find(spec.procedure), len(names)
    if k < 2 and not procedure.estimates_means:
        key = "systems" if spec.systems else "grid"
        raise spec.fault(
            key,
            f"{key} must give at least two systems, or there is nothing to compare. To estimate "
            "one system's means, set `precision` in place of delta.",
        )
    if k < 2 and spec.control is not None:
        raise spec.fault(
            "control",
            "there is only one system, so nothing to compare with the control. Remove control, or "
            "name the systems' column with --system.",
        )
    crn = uses_common_numbers(spec)
    require_objective(spec)
    known_objective = _known_objective(spec, data)
    ignored = _OPTIONAL_KEYS - {*procedure.keys}
    ignored |= set() if known_objective is None else {"delta", "range"}
    used = replace(spec, **{key: KEYS[key].default for key in ignored})
    used = replace(used, delta_percent=None) if "delta" in ignored else used
    _refuse_unsupported_keys(spec, used, data)
    batch_sizes = _per_system(spec, "batch_size", used.batch_size, names)
    warmup = used.warmup
    if missing := [key for key in missing_keys(spec) if key not in ignored]:
        held = 0 if data is None else int(((data.counts - warmup) // batch_sizes).min())
        raise spec.fault("", _missing_message(spec, missing, names[0], held))
    if used.m and used.m >= k:
        raise spec.fault("m", f"m must be less than the number of systems, {k}. Lower it.")

    n0 = used.n0 or procedure.default_n0 or 0
    first_sizes = _per_system(spec, "n0", n0, names)
    goes_on = np.ones(k, dtype=bool)
    if used.second_stage is not None:
        chosen = [_position(spec, "second_stage", name, names) for name in used.second_stage]
        goes_on = np.isin(np.arange(k), chosen)
    has_control = used.control is not None
    settings = Settings(
        names=tuple(names),
        alpha=spec.alpha,
        n0=int(first_sizes.min()),
        first_sizes=first_sizes,
        second_stage=goes_on,
        use_all=spec.use_all and not procedure.in_rounds,
        crn=crn,
        seed=spec.seed,
        control=_position(spec, "control", str(spec.control), names) if has_control else None,
        p0=spec.p0 or 1 - spec.alpha,
        p1=spec.p1 or 1 - spec.alpha,
        budget=((spec.budget or 0) - k * warmup) // int(batch_sizes.max()),
        sides=spec.sides,
        range=None if procedure.estimates_means else used.range,
        ranges=known_ranges(spec),
        precision=spec.precision or USUAL_PRECISION,
        after_selection=spec.after_selection,
        constraints=used.constraints or {},
        known_objective=known_objective,
        safeguard=procedure.estimates_means if used.safeguard is None else used.safeguard,
        dropped_systems=_dropped_systems(spec, names),
        response=_response_name(spec, data),
        m=used.m or 1,
        numbers={key: getattr(used, key) for key in _NUMBERS if getattr(used, key) is not None},
    )
    warnings = spec.warnings + _unused_keys(spec, procedure, ignored)
    return ResolvedSpec(spec, procedure, settings, batch_sizes, warmup, warnings)


def _dropped_systems(spec: Spec, names: Sequence[str]) -> int:
    """If no name is shared, the same systems are being read under other names."""
    held = spec.systems_held
    return max(0, len(held) - len(names)) if held.isdisjoint(names) else len(held.difference(names))


def _response_name(spec: Spec, data: DataOnHand | None) -> str | None:
    # With a row for each system, the columns are named for runs.
    named = (each.value for each in (data.columns if data else ()) if each.layout != "rows")
    name = spec.value or next(named, None)
    return None if name == "value" else name


def _known_objective(spec: Spec, data: DataOnHand | None) -> Floats | None:
    """Each system's objective, with larger better, if it is a parameter and not a response."""
    if spec.value_is_parameter:
        values = [system.all_parameters.get(str(spec.value)) for system in spec.named_systems]
        for system, value in zip(spec.named_systems, values, strict=True):
            if not (isinstance(value, Real) and abs(float(value)) <= LARGEST_VALUE):
                raise spec.fault(
                    "value",
                    f"the objective is the parameter {spec.value}, but system {system.name} has "
                    "no number for it. Give every system one, or compare a response.",
                )
        objective = np.array(values, dtype=float)
    elif data is not None and data.value_is_parameter:
        objective = _means(data)
        if np.isnan(objective).any():
            raise spec.fault(
                "value",
                f"the objective is the column {spec.value}, but some systems have no rows to give "
                f"it. Make {spec.value} a parameter of the spec's systems, or add their rows.",
            )
    else:
        return None
    return objective if spec.goal == "max" else -objective


def _means(data: DataOnHand) -> Floats:
    """Each system's mean, or NaN if it has no values."""
    has_value = ~np.isnan(data.values)
    counts = group_sums(has_value, data.counts).astype(np.int64)
    return np.where(counts > 0, Sample.of(data.values[has_value], counts).means, np.nan)


def _refuse_unsupported_keys(spec: Spec, used: Spec, data: DataOnHand | None) -> None:
    procedure = find(spec.procedure)
    if spec.constraints and not (procedure.takes_constraints or procedure.estimates_means):
        raise spec.fault(
            "constraints",
            f"{procedure.name} cannot take constraints, and would choose without regard to them. "
            "Use --procedure auto, or `procedure: auto` in the spec.",
        )
    if used.delta_percent and not procedure.takes_percent:
        percent, example = f"{plain_number(used.delta_percent)}%", ""
        if data is not None and not np.isnan(means := _means(data)).all():
            best = np.nanmax(means) if spec.goal == "max" else np.nanmin(means)
            if delta := abs(best) * used.delta_percent / 100:
                example = f": {percent} of the best mean in these data is --delta {delta:.3g}"
        raise spec.fault(
            "delta",
            f"{procedure.name} has no guarantee for a delta in percent. Use --procedure auto, or "
            f"give delta in the response's units{example}.",
        )


def _per_system(spec: Spec, key: str, value: PerSystem, names: Sequence[str]) -> Ints:
    if isinstance(value, int):
        return np.full(len(names), value, dtype=np.int64)
    if not find(spec.procedure).sizes_per_system:
        raise spec.fault(
            key,
            f"{spec.procedure} takes one {key} for all systems. Give one number, or use "
            "matejcik-nelson, which takes one for each.",
        )
    if isinstance(value, Mapping):
        for name in value.keys() - set(names):
            _position(spec, key, name, names)
        if lacking := [name for name in names if name not in value]:
            raise spec.fault(key, f"{key} has no value for {listing(lacking)}. Add one for each.")
        value = tuple(value[name] for name in names)
    if len(value) != len(names):
        raise spec.fault(
            key, f"{key} lists {len(value)} values; give one for each of {len(names)}."
        )
    return np.array(value, dtype=np.int64)


def _position(spec: Spec, key: str, name: str, names: Sequence[str]) -> int:
    if name not in names:
        raise spec.fault(
            key,
            f"{key} names '{name}', which is not a system.{suggestion(name, names[:1000])} "
            f"The systems are {listing(names, 10)}.",
        )
    return names.index(name)


def _missing_message(spec: Spec, missing: list[str], first_name: str, held: int) -> str:
    has_no_question = spec.path is None and spec.places.keys().isdisjoint(_STATE_A_QUESTION)
    if has_no_question and held >= 2 and spec.analyze_command:
        return _ways_to_begin(spec, spec.analyze_command)
    examples = _EXAMPLES | {"control": first_name, "precision": "5%", "budget": 10000}
    lines = [f"Procedure {spec.procedure} needs {listing(missing)}."]
    for key in missing:
        example = held if key == "n0" and held >= 2 else examples[key]
        line = f"{key}: {KEYS[key].help} {spec.how_to_set(key, example)}"
        if key == "n0" and held >= 2:
            line += f" Every system has at least {held:,}; give the size that you ran first."
        lines.append(line)
    if held >= 2 and "delta" in missing and not spec.constraints:
        lines.append(answer_now(uses_common_numbers(spec)))
    return "\n".join(lines)


def _ways_to_begin(spec: Spec, analyze: str) -> str:
    """For someone who has brought only a results file."""
    on_goal, goal = "", ""
    if "goal" not in spec.places:
        on_goal, goal = " (if larger is better, use --goal max)", " --goal min"
    return "\n".join(
        [
            "No spec says what to ask of these data. To see every mean, with its interval:",
            f"  {analyze.replace('analyze', 'summary', 1)}",
            f"To choose a system that is within 2% of the best{on_goal}:",
            f"  {analyze} --procedure auto{goal} --delta 2%",
            "For two stages by hand, procedure G needs delta and n0; `rsel init` writes a spec.",
        ]
    )


def answer_now(crn: bool) -> str:
    """Advice on how to get an answer from the data on hand."""
    flags = "bonferroni --crn" if crn else "matejcik-nelson-single"
    return f"To see which systems are already ruled out, with no delta, use --procedure {flags}."


def _unused_keys(spec: Spec, procedure: Procedure, ignored: set[str]) -> tuple[Notice, ...]:
    unused = [key for key in spec.places if key in ignored]
    if procedure.estimates_means:
        # One spec serves for the selection and for the means, before it and after.
        unused = [key for key in unused if spec.is_overridden(key)]
    elif not spec.is_overridden("precision"):
        unused = [
            key
            for key in unused
            if key != "precision" and (key != "responses" or spec.is_overridden(key))
        ]
    remedy = " To run to it, add --procedure precision." * ("precision" in unused)
    if spec.use_all and procedure.in_rounds and not procedure.uses_everything:
        unused.append("use_all")
    places = listing([f"{key} ({spec.places[key].replace(',', '')})" for key in unused], 20)
    return (
        (notices.UNUSED_KEY(procedure=procedure.name, keys=places, remedy=remedy),)
        if unused
        else ()
    )
