"""The analysis: an outcome, turned back into the user's names, units and sign."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from rsel.analysis import advice, conclusions
from rsel.analysis.bootstrap import bootstrap_bounds
from rsel.analysis.checks import doubts, never_varies, on_provenance, one_of_each
from rsel.analysis.context import experiment_fields
from rsel.analysis.experiment import Experiment, Replay
from rsel.analysis.plain_means import on_plain_means
from rsel.analysis.planning import make_plan, what_is_lacking
from rsel.common import notices
from rsel.common.arrays import Floats, Ints
from rsel.common.text import counted, listing, rounded_up
from rsel.errors import MoreDataNeeded, SpecError
from rsel.procedures.outcome import (
    AgainstBaseline,
    AllPairs,
    BestFeasible,
    Certified,
    Eliminations,
    FixedWidth,
    Intervals,
    MostWins,
    Outcome,
    Paired,
)
from rsel.results import Analysis, ConstrainedMean, Notice, Pair, SystemResult
from rsel.spec.resolve import ResolvedSpec

MAX_PAIRS = 5_000_000
# With this many replications, only an event rarer than about 1% is likely to be missed.
MANY_REPLICATIONS = 300


def conclude(experiment: Experiment, replay: Replay) -> Analysis:
    """The analysis of a finished procedure. An unfinished one raises MoreDataNeeded."""
    analysis = _analysis(experiment, replay, replay.outcome) if replay.outcome else None
    if analysis and replay.is_complete:
        return analysis
    plan = make_plan(experiment, replay)
    raise MoreDataNeeded(what_is_lacking(experiment, plan), plan, analysis)


def _analysis(experiment: Experiment, replay: Replay, outcome: Outcome) -> Analysis:
    resolved, source, names = experiment.resolved, replay.source, experiment.data.names
    used = resolved.replications(outcome.used).astype(np.int64)
    unused = experiment.data.counts - used
    leader = outcome.leader if isinstance(outcome, Certified) else outcome.selected
    known = on_provenance(experiment)
    in_doubt = one_of_each([*known, *doubts(resolved, source, outcome.used, leader)])
    # With a range, the guarantee does not need the output to vary. Constraints must still be told.
    stands = resolved.settings.range or resolved.settings.constraints
    is_frozen = not stands and never_varies(source, outcome.used)
    conclusion, guarantee = conclusions.without_variation(resolved, outcome)
    if not is_frozen:
        conclusion = conclusions.conclusion(resolved, outcome) + on_plain_means(experiment, outcome)
        conclusion += conclusions.caution([*experiment.data.warnings, *source.warnings, *in_doubt])
        guarantee = conclusions.guarantee(resolved)
    lcb, bootstrap, notes = None, None, _on_unused(resolved, outcome, unused)
    if isinstance(outcome, FixedWidth) and not is_frozen:
        if reason := _why_no_bounds(outcome, known, in_doubt):
            notes.append(
                f"No bounds on PGS and PCS are given: their proof does not apply {reason}."
            )
        else:
            lcb, bootstrap = outcome.bounds(), bootstrap_bounds(resolved, source, outcome)
    notes += [] if is_frozen else _on_unseen_events(resolved, used[used > 0] - resolved.warmup)
    warnings = [*_on_choices(resolved, outcome), *advice.on_batches(experiment), *in_doubt]
    constraints = resolved.settings.constraints
    is_exact = resolved.settings.known_objective is not None
    has_intervals = not isinstance(outcome, BestFeasible) or (
        outcome.has_feasible_rivals and not is_exact
    )
    return Analysis(
        **experiment_fields(experiment, replay, notes, warnings),
        selected=None if outcome.selected is None else names[outcome.selected],
        subset=tuple(names[i] for i in np.flatnonzero(outcome.may_be_best)),
        conclusion=conclusion,
        guarantee=guarantee,
        approximate=resolved.is_approximate,
        interval=outcome.shape if isinstance(outcome, Intervals) and has_intervals else None,
        reference=_reference(resolved, outcome),
        systems=_systems(experiment, replay, outcome, used, unused),
        pairs=_pairs(resolved, outcome),
        lcb=lcb,
        bootstrap=bootstrap,
        _is_exact=is_exact,
        _limits={name: (c.lowest, c.highest, c.tolerance) for name, c in constraints.items()},
        certified_delta=_certified_delta(outcome),
    )


def _why_no_bounds(outcome: FixedWidth, known: list[Notice], in_doubt: list[Notice]) -> str | None:
    if any(each.code == notices.CONSTANT_SYSTEMS.code for each in in_doubt):
        return "when a system is constant"
    if not outcome.is_as_planned:
        return "when a system gets its plain mean in place of the weighted one"
    return f"to data like these ({listing([each.code for each in known])})" if known else None


def _on_unseen_events(resolved: ResolvedSpec, used: Ints) -> list[str]:
    """Such an event is missed in all of the replications with a chance of alpha or more."""
    fewest = int(used.min())
    if fewest >= MANY_REPLICATIONS or not resolved.assumes_normality:
        return []
    rate = -math.expm1(math.log(resolved.settings.alpha) / fewest)
    remedy = "`range`" if resolved.procedure.takes_range else "auto with `range`"
    return [
        f"With as few as {fewest} replications of a system, a rare event (up to "
        f"{rounded_up(100 * rate, 2)}% of runs) could have gone unseen; {remedy} allows for that."
    ]


def _certified_delta(outcome: Outcome) -> float | None:
    delta = outcome.certified_delta if isinstance(outcome, Certified) else math.inf
    return delta if math.isfinite(delta) else None


def _systems(
    experiment: Experiment, replay: Replay, outcome: Outcome, used: Ints, unused: Ints
) -> tuple[SystemResult, ...]:
    source, sign = replay.source, experiment.resolved.sign
    limits = [np.full(len(used), np.inf)] * 2
    if isinstance(outcome, Intervals):
        limits = [sign * outcome.lower, sign * outcome.upper]
    lower, upper = limits if sign > 0 else reversed(limits)
    extras = {name: _finite(source.outward(level)) for name, level in outcome.levels.items()}
    extras |= {name: column.tolist() for name, column in outcome.details.items()}
    if isinstance(outcome, Eliminations):
        extras["dropped_at"] = [
            n if v == "dropped" else None
            for n, v in zip(used.tolist(), outcome.verdicts, strict=True)
        ]
    constrained = {
        name: list(map(ConstrainedMean, *map(_finite, rows)))
        for name, rows in (outcome.constraints if isinstance(outcome, BestFeasible) else {}).items()
    }
    is_known = experiment.resolved.settings.known_objective is not None
    rows = zip(
        experiment.data.names,
        used.tolist(),
        unused.tolist(),
        _finite(sign * outcome.means if is_known else source.outward(outcome.means)),
        _finite(sign * outcome.differences),
        _finite(lower),
        _finite(upper),
        outcome.verdicts.tolist(),
        ({name: column[i] for name, column in extras.items()} for i in range(len(used))),
        ({name: column[i] for name, column in constrained.items()} for i in range(len(used))),
        strict=True,
    )
    return tuple(SystemResult(*row) for row in rows)


def _finite(values: Floats) -> list[Any]:
    # Adding zero turns -0.0 into 0.0.
    return [value if math.isfinite(value) else None for value in (values + 0.0).tolist()]


def _pairs(resolved: ResolvedSpec, outcome: Outcome) -> tuple[Pair, ...]:
    names = resolved.settings.names
    is_listed = resolved.spec.pairs or not isinstance(outcome, Intervals)
    if not (isinstance(outcome, AllPairs) and is_listed):
        return ()
    if math.comb(len(names), 2) > MAX_PAIRS:
        raise SpecError(
            f"{len(names):,} systems make more than {MAX_PAIRS:,} pairs, the most that can be "
            "listed. Compare each with the best instead: drop --pairs, or use --procedure hsu."
        )
    a, b = np.triu_indices(len(names), 1)
    gaps = resolved.sign * (outcome.means[a] - outcome.means[b]) + 0.0
    whiskers = outcome.pair_whisker(a, b)
    columns = (column.tolist() for column in (a, b, gaps, gaps - whiskers, gaps + whiskers))
    return tuple(Pair(names[i], names[j], *rest) for i, j, *rest in zip(*columns, strict=True))


def _reference(resolved: ResolvedSpec, outcome: Outcome) -> str:
    if isinstance(outcome, BestFeasible) and outcome.has_feasible_rivals:
        return "best-feasible-other"
    if not isinstance(outcome, AgainstBaseline):
        return "best-other"
    return "standard" if resolved.settings.control is None else "control"


def _on_unused(resolved: ResolvedSpec, outcome: Outcome, unused: Ints) -> list[str]:
    if not unused.any():
        return []
    procedure = resolved.procedure
    can_use = not (procedure.in_rounds or procedure.uses_everything or resolved.spec.use_all)
    # Weights bring a larger sample back to the same variance, so it would gain nothing.
    can_use &= not procedure.weights_stages
    return [
        f"{counted(int(unused.sum()), 'replication')} beyond what the procedure takes "
        f"{'was' if unused.sum() == 1 else 'were'} left unused"
        f"{'; --use-all takes more where the guarantee survives it' if can_use else ''}."
    ]


def _on_choices(resolved: ResolvedSpec, outcome: Outcome) -> list[Notice]:
    names, warnings = resolved.settings.names, []
    if resolved.spec.pairs and not isinstance(outcome, AllPairs):
        name, remedy = resolved.procedure.name, " G, S, E, C, tukey and bonferroni compare pairs."
        warnings.append(notices.UNUSED_KEY(procedure=name, keys="pairs", remedy=remedy))
    if outcome.selected is not None and not isinstance(outcome, MostWins | BestFeasible):
        means = outcome.paired_means if isinstance(outcome, Paired) else outcome.means
        tied = np.flatnonzero((means == means[outcome.selected]) & (outcome.verdicts != "dropped"))
        if len(tied) > 1:
            systems, level = listing([names[i] for i in tied]), "have exactly the same mean"
            chosen = names[outcome.selected]
            warnings.append(notices.TIE(systems=systems, level=level, chosen=chosen))
    return warnings
