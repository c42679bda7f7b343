"""The critical values that `rsel constant` prints. NumPy is imported only to compute one."""

from __future__ import annotations

import math
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

from rsel.errors import SpecError

# Beyond this, t is normal to every digit that is printed.
MAX_DF = 1e12


class CriticalValue(NamedTuple):
    """A named constant. `compute` takes the module of constants, k, and then the `options`."""

    meaning: str
    compute: Callable[..., float]
    options: tuple[str, ...] = ("df", "alpha")


def _matejcik_nelson(
    constants: ModuleType, k: int, df: float, rivals: tuple[int, ...], alpha: float
) -> float:
    import numpy as np

    if len(rivals) != k - 1:
        raise SpecError(f"Give --rival-df once for each of the other {k - 1} systems.")
    return float(constants.rinott_for_each(np.array([df, *rivals]), alpha)[0])


def _koenig_law(constants: ModuleType, k: int, m: int, df: float, alpha: float) -> float:
    if m >= k:
        raise SpecError("--m must be less than --k.")
    return float(constants.koenig_law(k, m, df, alpha))


def _bem_size(_: ModuleType, k: int, theta: float, alpha: float) -> int:
    from rsel.stats.multinomial import single_stage_size

    return single_stage_size(k, theta, alpha)


def _truncation(_: ModuleType, k: int, theta: float, alpha: float) -> int:
    from rsel.stats.multinomial import truncation

    cap, is_least = truncation(k, theta, alpha)
    if not is_least:
        raise SpecError(
            "The least truncation number is too costly to compute here. The procedure "
            f"uses {cap}, which is provably enough."
        )
    return cap


_STANDARD_OPTIONS = ("df", "p0", "p1")

CRITICAL_VALUES = {
    "r": CriticalValue("the range of k t variables (G)", lambda c, *given: c.r(*given)),
    "v": CriticalValue("their root sum of squares (S)", lambda c, *given: c.v(*given)),
    "q": CriticalValue("the studentized range (E, C, tukey)", lambda c, *given: c.q(*given)),
    "dunnett": CriticalValue(
        "g (also hsu, gupta, nelson-matejcik)",
        lambda c, *given: c.dunnett(*given),
        ("df", "alpha", "sides"),
    ),
    "rinott": CriticalValue("h", lambda c, *given: c.rinott(*given)),
    "matejcik-nelson": CriticalValue(
        "h for one system, given each --rival-df", _matejcik_nelson, ("df", "rival_df", "alpha")
    ),
    "dudewicz-dalal": CriticalValue("h1", lambda c, *given: c.dudewicz_dalal(*given)),
    "koenig-law": CriticalValue("h2", _koenig_law, ("m", "df", "alpha")),
    "clark-yang": CriticalValue("t", lambda c, *given: c.clark_yang(*given)),
    "nsgs": CriticalValue("the screening t", lambda c, *given: c.nsgs_screen(*given)),
    "tamhane": CriticalValue("t", lambda c, *given: c.tamhane(*given)),
    "bonferroni": CriticalValue(
        "t for all pairs", lambda c, k, *given: c.bonferroni(math.comb(k, 2), *given)
    ),
    "kn": CriticalValue("h squared", lambda c, *given: c.kim_nelson(*given)),
    "bechhofer-turnbull": CriticalValue(
        "g", lambda c, *given: c.bechhofer_turnbull(*given)[0], _STANDARD_OPTIONS
    ),
    "bechhofer-turnbull-h": CriticalValue(
        "h", lambda c, *given: c.bechhofer_turnbull(*given)[1], _STANDARD_OPTIONS
    ),
    "paulson": CriticalValue("h", lambda c, *given: c.paulson_margin(*given), ("p0",)),
    "paulson-n": CriticalValue(
        "the sample size",
        lambda c, k, p0, p1, delta, sigma: c.paulson(k, p0, p1, delta / sigma)[1],
        ("p0", "p1", "delta", "sigma"),
    ),
    "bem": CriticalValue("the sample size", _bem_size, ("theta", "alpha")),
    "bechhofer-goldsman": CriticalValue("the truncation number", _truncation, ("theta", "alpha")),
}


def critical_value(name: str, k: int, **given: Any) -> float:
    from rsel.stats import constants

    wanted = CRITICAL_VALUES[name]
    given |= {key: given[key] or 1 - given["alpha"] for key in ("p0", "p1")}
    for option in wanted.options:
        if given[option] is None or given[option] != given[option]:
            raise SpecError(f"The constant {name} needs a number for --{option}.")
    given["df"] = min(given["df"] or 1, MAX_DF)
    return wanted.compute(constants, k, *(given[option] for option in wanted.options))
