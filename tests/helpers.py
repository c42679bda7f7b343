import contextlib
import json
import math
import os
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
from click.testing import CliRunner

from rsel.cli import rsel as command
from rsel.data.dataset import Dataset
from rsel.data.reader import Reader
from rsel.report.result_blocks import lay_out
from rsel.report.terminal import Screen, render
from rsel.sources.recorded import RecordedSource
from rsel.spec.load import load_spec
from rsel.spec.resolve import resolve

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
CASES = DATA / "cases"
RSEL = [sys.executable, "-m", "rsel"]

# Settings with which each procedure finishes on `normal_data()`.
TWO_STAGE = {"delta": 1.0, "n0": 10}
SETTINGS = {
    **dict.fromkeys(["G", "S", "E", "C", "rinott", "dudewicz-dalal", "nsgs", "kn"], TWO_STAGE),
    **dict.fromkeys(["nelson-matejcik", "clark-yang", "matejcik-nelson"], TWO_STAGE),
    **dict.fromkeys(["anytime", "race", "auto"], TWO_STAGE),
    **{name: {"n0": 10} for name in ["matejcik-nelson-single", "hsu", "gupta", "tukey"]},
    "bonferroni": {"n0": 10},
    "ocba": {"budget": 120, "n0": 10},
    "koenig-law": TWO_STAGE | {"m": 2},
    "bechhofer-turnbull": TWO_STAGE | {"standard": 0.5},
    "tamhane": {"control": "B", "n0": 10},
    "dunnett": {"control": "B", "n0": 10},
    "paulson": {"control": "B", "sigma": 1.2, "delta": 1.0},
    "bem": {"theta": 2},
    "bechhofer-goldsman": {"theta": 3},
}


def cli(*words, stdin=None):
    return CliRunner().invoke(command, list(map(str, words)), input=stdin, catch_exceptions=False)


def in_full(result):
    """The result as --verbose prints it."""
    return render(lay_out(result, verbose=True), Screen())


def cli_json(*words, exit_code=0):
    result = cli(*words, "--format", "json")
    assert result.exit_code == exit_code, result.stderr
    return json.loads(result.stdout, parse_constant=lambda name: 1 / 0)


def process(*words, **options):
    words = [*RSEL, *map(str, words)]
    return subprocess.run(words, capture_output=True, text=True, timeout=120, **options)


def normal_data(seed=0, n=300, means=(0, 0.4, 1.5, 1), sds=(1, 1.3, 0.8, 1.1)):
    rng = np.random.default_rng(seed)
    return {
        chr(65 + i): rng.normal(m, s, n) for i, (m, s) in enumerate(zip(means, sds, strict=True))
    }


def long_csv(data):
    rows = (f"{name},{i},{float(x)!r}\n" for name, xs in data.items() for i, x in enumerate(xs, 1))
    return "system,replication,value\n" + "".join(rows)


def save(path, content):
    path = Path(path)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def column(result, field):
    return [getattr(each, field) for each in result.systems]


def codes(result):
    return [warning.code for warning in result.warnings]


def resolved_for(k, **spec):
    return resolve(load_spec(None, spec), [str(i) for i in range(k)])


def recorded(resolved, table):
    """A source over a table that has a row for each system."""
    k, n = table.shape
    numbers = np.tile(np.arange(1, n + 1), k)
    return RecordedSource(
        Dataset(resolved.settings.names, np.full(k, n), numbers, table.ravel()), resolved
    )


def margin(probability, runs):
    """Three and a half standard errors of a proportion."""
    return 3.5 * math.sqrt(probability * (1 - probability) / runs)


def wait_until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "the condition never came true"
        time.sleep(0.01)


def read_dataset(*contents, **spec):
    """Each content is a path, or the text or bytes of a file."""
    paths = [
        c if isinstance(c, Path) else save(f"data{i or ''}.csv", c) for i, c in enumerate(contents)
    ]
    return Reader(load_spec(None, spec)).read(paths)


def read(*contents, **spec):
    dataset = read_dataset(*contents, **spec)
    columns = np.split(dataset.values, dataset.starts[1:])
    return {name: values.tolist() for name, values in zip(dataset.names, columns, strict=True)}


def on_terminal(words, columns, **variables):
    """What a terminal of this width receives, from both streams."""
    import pty

    ours, theirs = pty.openpty()
    plain = {key: value for key, value in os.environ.items() if key != "NO_COLOR"}
    environment = plain | {"COLUMNS": str(columns), "TERM": "xterm", "PYTHONUTF8": "1"} | variables
    shown = b""
    with subprocess.Popen([*RSEL, *map(str, words)], stdout=theirs, stderr=theirs, env=environment):
        os.close(theirs)
        with contextlib.suppress(OSError):
            while chunk := os.read(ours, 65536):
                shown += chunk
    os.close(ours)
    return shown.decode().replace("\r\n", "\n")
