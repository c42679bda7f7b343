"""Advice on reaching a clearer answer, or the same one for fewer replications."""

from __future__ import annotations

import contextlib
from dataclasses import replace

import numpy as np

from rsel.analysis.experiment import Experiment, Replay
from rsel.common import notices
from rsel.common.text import large_count
from rsel.data.dataset import Dataset
from rsel.procedures.outcome import Outcome
from rsel.procedures.source import NeedsMore
from rsel.results import Notice, Verdict
from rsel.sources.recorded import RecordedSource
from rsel.spec.auto import LARGE_PLAN, advice_on_cost

HUGE_SIZE = 10_000
MIN_BATCHES, MAX_BATCHES = 10, 40


def on_cost(experiment: Experiment, replay: Replay) -> list[Notice]:
    resolved = experiment.resolved
    delta = resolved.settings.numbers.get("delta")
    if replay.is_complete or resolved.procedure.in_rounds or delta is None:
        return []
    sizes = (replay.totals - resolved.warmup) / resolved.batch_sizes
    if not (sizes > np.maximum(HUGE_SIZE, resolved.settings.first_sizes)).any():
        return []
    options = " and ".join(
        f"{large_count(experiment.at_delta(factor * delta))} with delta {factor * delta:g}"
        for factor in (2, 10)
    )
    total = large_count(replay.totals.sum())
    return [notices.HUGE_SAMPLE(delta=delta, total=total, options=options)]


def cheaper_procedures(experiment: Experiment, replay: Replay) -> list[str]:
    still_to_run = np.maximum(replay.totals - experiment.data.counts, 0).sum()
    if still_to_run < LARGE_PLAN or not experiment.resolved.procedure.may_cost_more_than_auto:
        return []
    return [f"This is a large plan. {advice_on_cost('these data')}"]


def on_batches(experiment: Experiment) -> list[Notice]:
    """Warns of too few or too many batches, by Matejcik and Nelson's section 3."""
    resolved = experiment.resolved
    settings = resolved.settings
    batches = settings.first_sizes[resolved.batch_sizes > 1]
    procedure = resolved.procedure
    if not (procedure.sizing_constant and len(batches)):
        return []
    name, power = procedure.sizing_constant

    def cost(n0: int) -> float:
        """The relative cost, from the constant that the procedure records before it samples."""
        source = RecordedSource(Dataset.empty(settings.names), resolved)
        with contextlib.suppress(NeedsMore):
            procedure.run(replace(settings, n0=n0, first_sizes=np.full(settings.k, n0)), source)
        return source.constants[name] ** power

    fewest, most = int(batches.min()), int(batches.max())
    if fewest < MIN_BATCHES:
        seen = (
            f"only {fewest} batches, which makes the sample large. The same observations in 20 "
            f"batches would save about {1 - cost(20) / cost(fewest):.0%} of the total, if the "
            "smaller batches are still independent"
        )
        return [notices.BATCH_COUNT(seen=seen, remedy="lower batch_size and raise n0")]
    if most > MAX_BATCHES:
        seen = (
            f"{most:,} batches. Going beyond 40 saves only about "
            f"{1 - cost(most) / cost(MAX_BATCHES):.0%} of the total, and small batches are less "
            "normal and less independent"
        )
        return [notices.BATCH_COUNT(seen=seen, remedy="raise batch_size and lower n0")]
    return []


def on_plain_means(experiment: Experiment, outcome: Outcome) -> str:
    """What to say when weighted means pass over the system that plainly looks best."""
    resolved = experiment.resolved
    if not resolved.procedure.weights_stages:
        return ""
    plain = outcome.levels["plain_mean"]
    leader = int(np.argmax(plain))
    if plain[leader] <= plain[np.isin(outcome.verdicts, (Verdict.SELECTED, Verdict.KEPT))].max():
        return ""
    purpose, flags = _way_to_settle(experiment)
    command = resolved.spec.analyze_command
    return (
        f" By plain means the leader is {resolved.settings.names[leader]}. The choice differs "
        f"because {resolved.procedure.name} weights its two stages, which adds noise on purpose to "
        f"a system that needed few replications. To {purpose} from the same data, "
        + (f"run `{command} {flags}`." if command else f"analyse them with `{flags}`.")
    )


def _way_to_settle(experiment: Experiment) -> tuple[str, str]:
    """A procedure that uses plain means. Only the variances decide which, so it adds no bias."""
    spec = replace(experiment.resolved.spec, procedure="rinott", use_all=True)
    if Experiment.of(experiment.read, spec).replay().is_complete:
        return "choose by plain means", "--procedure rinott --use-all"
    return "see what plain means show", "--procedure matejcik-nelson-single"
