"""The fields that every result starts with."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from rsel.analysis.experiment import Experiment, Replay
from rsel.common.notices import KINDS
from rsel.results import Footnote, Notice
from rsel.spec.keys import Spec


def spec_fields(spec: Spec) -> dict[str, Any]:
    path = None if spec.path is None else str(spec.path)
    return {
        "goal": spec.goal,
        "alpha": spec.alpha,
        "spec": path,
        "_stated_keys": frozenset(spec.places),
        "_is_auto": bool(spec.auto_reason),
        "delta_percent": spec.delta_percent,
    }


def experiment_fields(
    experiment: Experiment, replay: Replay, notes: Iterable[str], warnings: Iterable[Notice]
) -> dict[str, Any]:
    resolved, data = experiment.resolved, experiment.data
    settings = resolved.settings
    sizes = settings.first_sizes.tolist()
    return spec_fields(resolved.spec) | {
        "procedure": resolved.procedure.name,
        "delta": settings.numbers.get("delta"),
        "delta_percent": settings.numbers.get("delta_percent"),
        "n0": dict(zip(data.names, sizes, strict=True))
        if len(set(sizes)) > 1
        else sizes[0] or None,
        "k": settings.k,
        "constants": dict(replay.source.constants),
        "complete": replay.is_complete,
        "columns": data.columns,
        "notes": (
            *on_auto(resolved.spec),
            *data.notes,
            *_batching(experiment),
            *notes,
            *_on_goal(resolved.spec),
        ),
        "warnings": (*resolved.warnings, *data.warnings, *replay.source.warnings, *warnings),
    }


def caution(warnings: Iterable[Notice]) -> str:
    """A sentence to add to a conclusion that is in doubt, since that is what gets quoted."""
    codes = (each.code for each in warnings if not each._is_avoided)
    # A later release may have stored a code that this one does not know.
    phrases = (KINDS[code].doubt if code in KINDS else "the run raised a warning" for code in codes)
    doubts = list(dict.fromkeys(filter(None, phrases)))
    return f" Caution: {'; '.join(doubts)}." if doubts else ""


def on_auto(spec: Spec) -> list[str]:
    return (
        [Footnote(f"auto chose {spec.procedure}: {spec.auto_reason}.")] if spec.auto_reason else []
    )


def _on_goal(spec: Spec) -> list[str]:
    if "goal" in spec.places or spec.estimates_means:
        return []
    return ["No goal was given, so larger is better. If smaller is better, set goal to min."]


def _batching(experiment: Experiment) -> list[str]:
    resolved = experiment.resolved
    low, high = resolved.batch_sizes.min(), resolved.batch_sizes.max()
    notes = []
    if resolved.warmup:
        notes.append(f"The first {resolved.warmup:,} observations of each system are a warm-up.")
    if high > 1:
        size = f"{high:,}" if low == high else f"{low:,} to {high:,}"
        notes.append(
            f"Observations are averaged in batches of {size}: n0 and the variances refer to batch "
            "means, and the other counts to single observations."
        )
    return notes
