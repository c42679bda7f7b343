"""How `auto` chooses `race` or `anytime`. Looking at the values would break both proofs."""

from __future__ import annotations

from dataclasses import replace
from typing import Protocol

from rsel.procedures.catalogue import AUTO, RACE
from rsel.spec.keys import Spec

# Up to these numbers of systems `race` costs no more than `anytime`: with independent systems, and
# at a correlation of 0.5. benchmarks/sampling.py measures where they cross.
MAX_INDEPENDENT = 20
MAX_FOR_COMMON_SEEDS = 300
# From this many replications, a two-stage plan is worth comparing with `auto`.
LARGE_PLAN = 1_000


class Stored(Protocol):
    """What the run record of some results says; None where there is none."""

    @property
    def crn(self) -> bool | None: ...

    @property
    def sized_by_means(self) -> bool: ...

    @property
    def auto_choice(self) -> str | None: ...

    @property
    def safeguard(self) -> bool | None: ...

    @property
    def systems(self) -> frozenset[str]: ...


def selects_in_rounds(spec: Spec) -> bool:
    """Whether the procedure is `auto`, or one that it can choose."""
    return spec.procedure in (AUTO.name, RACE.name, "anytime")


def with_auto_resolved(spec: Spec, k: int, stored: Stored | None = None) -> Spec:
    """The spec with `auto` replaced by its choice, and with the keys that are left to rsel set."""
    if stored:
        spec = replace(spec, systems_held=stored.systems)
    if spec.safeguard is None and selects_in_rounds(spec):
        began_with = stored.safeguard if stored else None
        if began_with or (began_with is None and spec.procedure == AUTO.name):
            spec = replace(spec, safeguard=True)
    if spec.estimates_means and stored:
        spec = replace(spec, after_selection=stored.sized_by_means)
    if (spec.procedure == RACE.name or spec.estimates_means) and spec.crn is None:
        # Both gain from common seeds, but must go on with those that stored results have.
        return replace(spec, crn=not stored or stored.crn is not False)
    if spec.procedure != AUTO.name:
        return spec
    procedure, crn, reason = _by_rule(spec, k, spec.crn)
    if stored and stored.crn is not None and spec.crn is None and stored.crn != crn:
        procedure, crn, reason = _by_rule(spec, k, stored.crn)
        reason += ", as the stored results have it"
    if stored and stored.auto_choice not in (None, procedure) and not spec.constraints:
        procedure, reason = str(stored.auto_choice), "the stored results were begun with it"
    return replace(spec, procedure=procedure, crn=crn, auto_reason=reason)


def advice_on_cost(data: str) -> str:
    return (
        "If you only need a good selection, `--procedure auto` often takes far fewer "
        f"replications. To see its cost, run `rsel evaluate` on {data} with `--procedure auto`."
    )


def _by_rule(spec: Spec, k: int, crn: bool | None) -> tuple[str, bool, str]:
    if spec.constraints:
        return "race", crn is not False, "it is the one that takes constraints"
    if crn:
        return "race", True, "the systems share their random numbers"
    if crn is None and k <= MAX_FOR_COMMON_SEEDS:
        reason = f"with up to {MAX_FOR_COMMON_SEEDS} systems it pays to give them the same seeds"
        return "race", True, reason
    if crn is None:
        reason = f"with over {MAX_FOR_COMMON_SEEDS} systems, common seeds pay only if they make "
        return "anytime", False, reason + "the systems move closely together; if so, set crn"
    if k <= MAX_INDEPENDENT:
        return "race", False, f"it costs less with up to {MAX_INDEPENDENT} independent systems"
    return "anytime", False, f"it costs less with over {MAX_INDEPENDENT} independent systems"
