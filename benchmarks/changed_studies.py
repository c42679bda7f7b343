"""Wrong choices if a study is changed after a look: `python benchmarks/changed_studies.py [RUNS]`.

Output is normal. Each change is made against the guarantee: it follows what the first look showed.
"""

import sys
from dataclasses import replace

import numpy as np
from measure import print_table

from rsel.data.dataset import Dataset
from rsel.procedures.outcome import Outcome
from rsel.sources.recorded import RecordedSource
from rsel.spec.load import load_spec
from rsel.spec.resolve import resolve

DELTA, JUST_OVER, LOOK, LONGEST = 0.25, 1.001, 20, 8000


class Resumed(RecordedSource):
    """Holds more than any run needs, of which only the first look counts as given."""

    @property
    def given(self) -> np.ndarray:
        return np.full(self.k, LOOK)


def resumed(values: np.ndarray, dropped: int = 0, others=None, **keys) -> Outcome:
    k, n = values.shape
    keys = {"procedure": "race", "delta": DELTA, "growth": 2} | keys
    resolved = resolve(load_spec(None, keys), [str(i) for i in range(k)])
    numbers = np.tile(np.arange(1, n + 1), k)
    data = Dataset(resolved.settings.names, np.full(k, n), numbers, values.ravel())
    source = Resumed(replace(data, others=others or {}), resolved)
    return resolved.procedure.run(replace(resolved.settings, dropped_systems=dropped), source)


def narrowed(rng: np.random.Generator, k_ever: int) -> bool:
    """Of 100 systems, the best is kept with the rival that looked best."""
    values = rng.standard_normal((2, LONGEST))
    firsts = rng.standard_normal((99, LOOK))
    values[1, :LOOK] = firsts[firsts.mean(axis=1).argmax()]
    values[0] += JUST_OVER * DELTA
    return resumed(values, dropped=k_ever - 2).selected != 0


def added(rng: np.random.Generator) -> bool:
    """While the best of the systems looks best, another is added, up to six."""
    values = rng.standard_normal((6, LONGEST))
    values[0] += JUST_OVER * DELTA
    k = next((k for k in range(2, 6) if values[:k, :LOOK].mean(axis=1).argmax()), 6)
    return resumed(values[:k]).selected != 0


def moved_limit(rng: np.random.Generator) -> bool:
    """The limit is put where the best system is just past its tolerance, if its look was lucky."""
    values, y = rng.standard_normal((2, 2, LONGEST))
    values[0] += 3
    y[1] -= 3
    limit = -JUST_OVER * DELTA if y[0, :LOOK].mean() < 0 else 0
    constraints = {"y": {"max": limit, "tolerance": DELTA}}
    outcome = resumed(values, others={"y": y.ravel()}, constraints=constraints, value="x")
    return outcome.selected != (1 if limit else 0)


CHANGES = {
    "100 systems narrowed to 2, at the level for 2": lambda rng: narrowed(rng, 2),
    "The same, at the level for 100, as rsel does": lambda rng: narrowed(rng, 100),
    "Systems added until the best is not in the lead": added,
    "A limit tightened after a lucky look": moved_limit,
}

if __name__ == "__main__":
    runs = int(sys.argv[1]) if sys.argv[1:] else 1000
    rows = (
        [name, f"{np.mean([is_wrong(np.random.default_rng(run)) for run in range(runs)]):.1%}"]
        for name, is_wrong in CHANGES.items()
    )
    print_table(["Change", "Wrong"], rows)
