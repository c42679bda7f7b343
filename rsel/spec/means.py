"""How a spec applies to questions about the means themselves, which have no objective."""

from __future__ import annotations

from dataclasses import replace

from rsel.common.wanted_precision import USUAL_PRECISION
from rsel.procedures.catalogue import PRECISION
from rsel.spec.keys import Spec
from rsel.spec.systems import System

# The name of the one system that is run if the spec lists none.
SOLE_SYSTEM = "model"


def for_summary(spec: Spec) -> Spec:
    """The spec for a summary of whatever data there are, whichever procedure it names."""
    return replace(
        spec,
        procedure=PRECISION.name,
        precision=spec.precision or USUAL_PRECISION,
        n0=None,
        second_stage=None,
    )


def with_a_system(spec: Spec) -> Spec:
    """Adds one system to a run to a precision that lists none, since it compares nothing."""
    if spec.named_systems or not spec.estimates_means:
        return spec

    return replace(spec, systems=(System.of(SOLE_SYSTEM, spec.parameters or {}),))


def known_ranges(spec: Spec) -> dict[str | None, tuple[float, float]]:
    """Each response's range, by lower-case name. With no `value`, `range` applies to all."""
    ranges: dict[str | None, tuple[float, float]] = {
        name.lower(): each.range for name, each in (spec.constraints or {}).items() if each.range
    }
    if spec.range and spec.estimates_means:
        is_for_all = spec.responses and spec.is_overridden("range")
        ranges[spec.value.lower() if spec.value and not is_for_all else None] = spec.range
    return ranges
