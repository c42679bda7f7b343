"""Which procedure to use, and what it will cost."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from rsel.analysis.context import on_auto, spec_fields
from rsel.analysis.experiment import with_systems
from rsel.common.arrays import Floats
from rsel.common.text import large_count, listing
from rsel.data.dataset import Dataset
from rsel.errors import SpecError
from rsel.evaluation.trials import SCORES, Trial, repeat
from rsel.evaluation.truth import Truth, pilot_truth, stated_truth
from rsel.procedures.catalogue import AUTO, PRECISION, PROCEDURES, RACE, find
from rsel.procedures.entry import Assumes, Procedure
from rsel.results import Evaluation, Performance
from rsel.sources.numbering import usable
from rsel.spec.auto import with_auto_resolved
from rsel.spec.keys import Spec
from rsel.spec.resolve import ResolvedSpec, missing_keys, resolve, uses_common_numbers
from rsel.stats.between_systems import MIN_ROWS, correlation

USUAL_N0 = 20


def evaluate(spec: Spec, pilot: Dataset | None, procedures: Sequence[str]) -> Evaluation:
    spec = replace(spec, n0=spec.n0 or USUAL_N0)
    named = [find(name) for name in procedures]
    if pilot is None:
        if spec.batch_size != 1 or spec.warmup:
            raise spec.fault("batch_size", "batches need pilot data. Give a data file.")
        pilot, truth = Dataset.empty(()), stated_truth(spec)
    else:
        # Normal values would leave the range, and with it the case that is being asked about.
        has_range = spec.range or any(each.range for each in (spec.constraints or {}).values())
        spec = replace(spec, resample=spec.resample or bool(has_range))
        pilot, truth = _from_pilot(spec, pilot, named)
    chosen = named or _fitting(spec, truth)
    # Under a spec's `auto`, race and anytime are compared as it would run them.
    if spec.safeguard is None and spec.procedure == AUTO.name and not named:
        spec = replace(spec, safeguard=True)
    resolved = [_resolved(spec, procedure, truth, pilot) for procedure in chosen]
    on_choice = [note for each in resolved for note in on_auto(each.spec)]
    by_name = {each.procedure.name: each for each in resolved}
    by_name |= {each.procedure.name: each for each in resolved if each.spec.auto_reason}
    all_resolved = list(by_name.values())
    trials = [Trial(resolved, truth.population) for resolved in all_resolved]
    scores = repeat(trials, spec.runs, spec.workers)
    results = [_performance(*each, truth) for each in zip(all_resolved, scores, strict=True)]
    recommended = _cheapest(results, spec)
    return Evaluation(
        **spec_fields(spec),
        delta=spec.delta,
        n0=all_resolved[0].settings.n0 or None,
        k=len(truth.names),
        columns=tuple(replace(each, value=spec.value) for each in pilot.columns)
        if spec.value_is_parameter
        else pilot.columns,
        notes=(*on_choice, *_on_safeguard(all_resolved), *pilot.notes, *_notes(spec, pilot)),
        warnings=pilot.warnings,
        runs=spec.runs,
        population=truth.description,
        results=tuple(results),
        recommended=recommended.procedure if recommended else None,
        conclusion=_conclusion(recommended, results, by_name, spec),
    )


def _from_pilot(spec: Spec, pilot: Dataset, named: list[Procedure]) -> tuple[Dataset, Truth]:
    pilot = with_systems(pilot, spec)
    if spec.estimates_means:
        return _for_means(spec, pilot)
    paired = uses_common_numbers(spec) if "procedure" in spec.places else bool(spec.crn)
    if spec.crn is None and not paired:
        # The cost of race depends on the correlations, so keep any that the pilot shows.
        is_for_race = spec.constraints or {AUTO, RACE} & {*named, find(spec.procedure)}
        paired = bool(pilot.provenance.crn or (is_for_race and _shows_correlation(pilot)))
    # These two procedures need no settings, and line the data up as the two cases require.
    reader = replace(spec, procedure="bonferroni" if paired else "matejcik-nelson-single")
    resolved = resolve(replace(reader, crn=paired, control=None, constraints=None), pilot.names)
    pilot = usable(pilot, resolved)
    return pilot, pilot_truth(pilot, spec, resolved.batch_sizes, paired)


def _for_means(spec: Spec, pilot: Dataset) -> tuple[Dataset, Truth]:
    """Pilot data for a precision: the replications that have every response."""
    paired = bool(spec.control and spec.crn is not False and pilot.provenance.crn is not False)
    resolved = resolve(replace(spec, crn=paired), pilot.names)
    first, *rest = pilot.others
    blanks = 0 * np.sum(list(pilot.others.values()), axis=0)
    others = {name: pilot.others[name] for name in rest}
    pilot = usable(replace(pilot, values=pilot.others[first] + blanks, others=others), resolved)
    return pilot, pilot_truth(pilot, spec, resolved.batch_sizes, paired)


def _shows_correlation(pilot: Dataset) -> bool:
    places = pilot.starts + np.arange(pilot.counts.min())[:, None]
    places = places[(pilot.numbers[places] == pilot.numbers[places[:, :1]]).all(axis=1)]
    places = places[~np.isnan(pilot.values[places]).any(axis=1)]
    responses = (pilot.values, *pilot.others.values())
    return len(places) >= MIN_ROWS and any(correlation(each[places]) for each in responses)


def _fitting(spec: Spec, truth: Truth) -> list[Procedure]:
    """The procedures that select the best mean, have their keys, and suit the seeds."""
    if spec.estimates_means:
        return [PRECISION]
    if spec.constraints:
        return [RACE]
    unsuited = Assumes.INDEPENDENT if truth.is_correlated else Assumes.COMMON
    fitting = [
        each
        for each in PROCEDURES
        if each.selects_best_mean
        and each is not AUTO
        and (each.takes_percent or not spec.delta_percent)
        and unsuited not in each.assumes
        and not missing_keys(replace(spec, procedure=each.name))
        # With one n0 and a full second stage, this procedure is the same as rinott.
        and each.sizes_per_system == (not isinstance(spec.n0, int))
    ]
    if not fitting:
        raise SpecError(f"Evaluating procedures needs delta. {spec.how_to_set('delta', 0.5)}")
    return fitting


def _resolved(spec: Spec, procedure: Procedure, truth: Truth, pilot: Dataset) -> ResolvedSpec:
    # The runs to be evaluated begin afresh, whatever the pilot began with.
    stored = replace(pilot.provenance, safeguard=None, systems=frozenset())
    spec = with_auto_resolved(replace(spec, procedure=procedure.name), len(truth.names), stored)
    crn = truth.is_correlated and procedure.allows_crn
    return resolve(replace(spec, crn=crn or None), truth.names, pilot if pilot.names else None)


def _performance(resolved: ResolvedSpec, scores: Floats, truth: Truth) -> Performance:
    figures: dict[str, Any] = {}
    for name, column in zip(SCORES, scores.T, strict=True):
        is_scored = not np.isnan(column).any()
        figures[name] = float(column.mean()) if is_scored else None
        error = float(column.std(ddof=1)) / math.sqrt(len(column))
        figures[f"{name}_se"] = error if is_scored else None
    reasons = [truth.unmet[each] for each in resolved.assumptions if each in truth.unmet]
    if not resolved.procedure.promises:
        reasons = ["it guarantees nothing"]
    caveat = "; ".join(reasons) or None
    if not reasons and Assumes.CLEAR_BEST in resolved.assumptions:
        caveat = "only because the best leads by delta"
    elif not reasons and resolved.procedure.estimates_means:
        caveat = "approximately"
    elif not reasons and resolved.spec.resample and resolved.assumes_normality:
        caveat = "only if the output is normal"
    return Performance(
        resolved.procedure.name, **figures, guarantee_applies=not reasons, caveat=caveat
    )


def _cheapest(results: list[Performance], spec: Spec) -> Performance | None:
    def kept_its_promise(each: Performance) -> bool:
        margin = 3 * math.sqrt(spec.alpha * (1 - spec.alpha) / spec.runs)
        return all(p is None or p >= 1 - spec.alpha - margin for p in (each.pgs, each.coverage))

    sound = [
        each
        for each in results
        if each.guarantee_applies
        and find(each.procedure).selects_best_mean
        and (kept_its_promise(each) or not spec.resample)
    ]
    return min(sound, key=lambda each: each.replications, default=None)


def _conclusion(
    best: Performance | None,
    results: list[Performance],
    resolved: dict[str, ResolvedSpec],
    spec: Spec,
) -> str:
    if all(each.procedure == PRECISION.name for each in results):
        return f"A precision of {spec.precision} takes {_cost(results[0])}."
    if best is None:
        return "None of these procedures has a guarantee of a good selection that applies here."
    name, cost = _as_asked_for(resolved[best.procedure]), _cost(best)
    if spec.resample and best.caveat:
        return (
            f"Use {name}: at {cost}, it is the cheapest that kept its promise on these "
            "resampled data. That is approximate evidence; the proofs assume normal output."
        )
    proviso = f" It applies {best.caveat}, which real systems may not." if best.caveat else ""
    return f"Use {name}: at {cost}, it is the cheapest whose guarantee applies.{proviso}"


def _as_asked_for(resolved: ResolvedSpec) -> str:
    """By its name alone, the procedure that auto chose would run without the safeguard."""
    name = resolved.procedure.name
    if resolved.spec.auto_reason:
        return f"auto ({name})"
    return f"{name} with --safeguard" if resolved.settings.safeguard else name


def _cost(result: Performance) -> str:
    return (
        f"about {large_count(result.replications)} replications in {result.rounds:.3g} "
        f"{'round' if result.rounds == 1 else 'rounds'}"
    )


def _on_safeguard(all_resolved: list[ResolvedSpec]) -> list[str]:
    guarded = [each.procedure.name for each in all_resolved if each.settings.safeguard]
    return [f"The figures of {listing(guarded)} include the safeguard."] if guarded else []


def _notes(spec: Spec, pilot: Dataset) -> list[str]:
    notes = []
    if "n0" not in spec.places:
        notes.append(f"No n0 was given, so the first stage is {USUAL_N0}.")
    if pilot.names and not spec.resample and np.isin(pilot.values, (0, 1)).all():
        notes.append(
            "The pilot's values are 0 or 1, which these normal systems are not. To see what that "
            "does, add --resample or --range 0,1."
        )
    if pilot.names and not spec.estimates_means:
        notes.append(
            "The pilot's sample means stand in for the true ones. Noise spreads them apart, so "
            "race, anytime, kn and nsgs may cost more than this on the real systems."
        )
    return notes
