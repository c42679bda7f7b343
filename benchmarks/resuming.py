"""Peak memory of resuming a million stored rows, beside that of the run that made them.

python benchmarks/resuming.py [ROWS]
"""

import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

from measure import RSEL, cost_of, print_table

MODEL = """
def one(seed, level):
    return level + seed / 2**31

def five(seed, level):
    return {name: level + seed % prime / prime for name, prime in zip("abcde", PRIMES)}

PRIMES = 999983, 999979, 999961, 999959, 999953
"""
# Systems, the model's function, and the response to compare.
CASES = [(10, "one", "value"), (10, "five", "a"), (10_000, "one", "value")]


def rows(total: int) -> Iterator[list[object]]:
    for k, function, value in CASES:
        with tempfile.TemporaryDirectory() as name:
            spec = Path(name, "rsel.yaml")
            Path(name, "model.py").write_text(MODEL)
            spec.write_text(f"procedure: hsu\ngrid: {{level: {{from: 1, to: {k}}}}}\n")
            command = [*RSEL, "run", "--spec", spec, "--python", f"{name}/model.py:{function}"]
            command += ["--value", value, "--jobs", 1, "--n0"]
            first = cost_of([*command, total // k])
            again = cost_of([*command, total // k + 1])
        yield [
            f"{k:,} systems, {function} response{'s' * (function != 'one')}",
            *(f"{cost.megabytes:.0f} MB" for cost in (first, again)),
            f"{again.megabytes / first.megabytes:.2f}",
        ]


if __name__ == "__main__":
    total = int(sys.argv[1]) if sys.argv[1:] else 1_000_000
    print_table([f"{total:,} rows", "Run", "Resumed", "Ratio"], rows(total))
