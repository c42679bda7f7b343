"""False alarms and power of the guards on reading data: `python benchmarks/reading.py [FILES]`."""

import sys
import tempfile
from pathlib import Path

import numpy as np
from measure import print_table, seconds_for

import rsel
from rsel.data.reader import Reader
from rsel.spec.load import load_spec

SIZES = [(2, 6), (2, 10), (5, 20), (5, 200), (50, 20)]


def responses(rng, k, n):
    """Normal, skewed, counts or 0/1; half the time with common random numbers."""
    common = rng.choice([0, 0.9])
    normal = common**0.5 * rng.normal(size=n) + (1 - common) ** 0.5 * rng.normal(size=(k, n))
    normal += rng.normal(0, 0.5, (k, 1))
    shapes = [10 + normal, np.exp(normal), np.round(20 + 4 * normal), 1.0 * (normal > 0)]
    return shapes[rng.choice(4, p=[0.4, 0.3, 0.2, 0.1])].round(5), normal


def long(rng, values, start=0, **columns):
    """Shuffled, and half the time with no replication numbers."""
    k, n = values.shape
    names = np.repeat([f"s{i}" for i in range(k)], n)
    table = {"system": names, "value": values, **columns}
    if start is not None:
        table["replication"] = np.tile(np.arange(n) + 1 + start, k)
    cells = [
        np.broadcast_to(np.ravel(c) if np.size(c) > n else np.tile(c, k), k * n)
        for c in table.values()
    ]
    rows = [",".join(map(str, row)) for row in zip(*(c.tolist() for c in cells), strict=True)]
    return "\n".join([",".join(table), *rng.permutation(rows)]) + "\n"


def wide(values):
    header = ",".join(f"s{i}" for i in range(len(values)))
    return "\n".join([header, *(",".join(map(str, row)) for row in values.T)]) + "\n"


def numbering(rng):
    return rng.choice([0, None])


def other_outputs(rng, k, n):
    columns = {f"count{i}": rng.poisson(mean, (k, n)) for i, mean in enumerate([0.3, 1, 3, 30])}
    columns |= {f"flag{i}": 1 * (rng.random((k, n)) < p) for i, p in enumerate([0.1, 0.5, 0.5])}
    columns |= {"arrivals": rng.poisson(100, n), "longest": 3 + rng.binomial(2, 0.5, (k, n))}
    columns |= {"bottleneck": rng.choice(["oven", "mixer"], (k, n)), "util": rng.random((k, n))}
    return [long(rng, responses(rng, k, n)[0], numbering(rng), **columns)]


def related_outputs(rng, k, n):
    values, normal = responses(rng, k, n)

    def related():
        return 0.7 * normal + 0.7 * rng.normal(size=(k, n))

    columns = {"late": 1 * (related() > 0.5), "lost": rng.poisson(np.exp(related() / 2))}
    return [long(rng, values, numbering(rng), served=np.round(50 + 3 * related()), **columns)]


def stage_column(rng, k, n):
    stages = 1 + (np.arange(n) >= n // 2)
    return [long(rng, responses(rng, k, n)[0], numbering(rng), stage=stages)]


def two_long_files(rng, k, n):
    values, start = responses(rng, k, n)[0], numbering(rng)
    later = None if start is None else n // 2
    return [long(rng, values[:, : n // 2], start), long(rng, values[:, n // 2 :], later)]


def two_wide_files(rng, k, n):
    values = responses(rng, k, n)[0]
    return [wide(values[:, : n // 2]), wide(values[:, n // 2 :])]


def one_wide_file(rng, k, n):
    return [wide(responses(rng, k, n)[0])]


def wide_with_no_header(rng, k, n):
    return [one_wide_file(rng, k, n)[0].partition("\n")[2]]


def rows_with_no_header(rng, k, n):
    rows = (",".join(map(str, [f"s{i}", *row])) for i, row in enumerate(responses(rng, k, n)[0]))
    return ["\n".join(rows) + "\n"]


def hidden_setting(rng, k, n):
    servers = np.arange(n) % 2
    return [long(rng, rng.normal(size=(k, n)) + 3 * servers, None, servers=2 + servers)]


def uneven_setting(rng, k, n):
    servers = 1 * (np.arange(n) < n / 3)
    return [long(rng, rng.normal(size=(k, n)) + 5 * servers, None, servers=2 + servers)]


def unlike_files(rng, k, n):
    return [wide(rng.normal(shift, 1, (k, n // 2))) for shift in (0, 5)]


SOUND = {
    "11 unrelated outputs: counts, 0/1, text": other_outputs,
    "3 outputs correlated with the response": related_outputs,
    "Two stages, in a column": stage_column,
    "Two stages, in two long files": two_long_files,
    "Two stages, in two wide files": two_wide_files,
    "One wide file": one_wide_file,
    "The same, with no header": wide_with_no_header,
    "A row for each system, with no header": rows_with_no_header,
}
UNSOUND = {
    "A setting that moves the mean 3 SD": hidden_setting,
    "One that moves a third of the rows 5 SD": uneven_setting,
    "Two files 5 SD apart": unlike_files,
}


class ReaderWithoutAdvice(Reader):
    """Trying the fixes to offer takes time, and does not change whether a guard speaks."""

    def _budget(self, *_):
        return 0


def alarms(make, k, n, files, folder):
    """The share of data sets that are refused, or draw a warning."""
    rng, spec, count = np.random.default_rng([k, n]), load_spec(None, {}), 0
    for _ in range(files):
        paths = []
        for index, text in enumerate(make(rng, k, n)):
            paths.append(folder / f"stage{index}.csv")
            paths[-1].write_text(text)
        try:
            count += bool(ReaderWithoutAdvice(spec).read(paths).warnings)
        except rsel.DataError:
            count += 1
    return count / files


def designs(folder):
    path = folder / "designs.csv"
    rows = (f"{i % 40},{i // 40 % 50},{i // 2000},0.{i % 7 + 1}\n" for i in range(60_000))
    path.write_text("mixers,ovens,packers,rate\n" + "".join(rows))
    return seconds_for(lambda: load_spec(None, {"systems": path}))


def main(files=1000):
    with tempfile.TemporaryDirectory() as name:
        folder, sizes = Path(name), [f"{k} × {n}" for k, n in SIZES]
        # Large files take most of the time, so there are a quarter as many.
        fewer = {(k, n): 4 if k * n > 100 else 1 for k, n in SIZES}
        for heading, cases, each in (("Sound data", SOUND, files), ("Pooled", UNSOUND, files // 5)):
            rows = (
                [
                    label,
                    *(f"{alarms(make, k, n, each // fewer[k, n], folder):.1%}" for k, n in SIZES),
                ]
                for label, make in cases.items()
            )
            print_table([f"{heading}, of {each:,} ({each // 4} in the last two)", *sizes], rows)
        print_table(["Work", "Time"], [["60,000 systems from a file", f"{designs(folder):.2f} s"]])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
