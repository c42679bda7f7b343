"""Reading every response at once, as `summary` does."""

import numpy as np
import pytest
from helpers import save

from rsel.data.reader import Reader
from rsel.spec.load import load_spec


def read_all(data, responses=(), **spec):
    data = save("data.csv", data) if isinstance(data, str) else data
    return Reader(load_spec(None, spec), responses=responses).read(data)


# The larger size takes the fast way through the file.
@pytest.mark.parametrize("n", [4, 3000])
@pytest.mark.parametrize("blank", ["", "NA", "7"])
def test_outputs_are_responses_and_the_rest_are_not(n, blank):
    rows = [
        f"{name},{i},{977 * i},{servers},{i}.5,{blank if i == n else -i},0,job{i}{name}\n"
        for i in range(n, 0, -1)
        for name, servers in (("A", 2), ("B", 3))
    ]
    dataset = read_all("policy,rep,seed,servers,wait,gain,lost,job\n" + "".join(rows))
    assert list(dataset.others) == ["wait", "gain", "lost"] and not dataset.warnings
    assert dataset.others["wait"].tolist() == [i + 0.5 for i in range(1, n + 1)] * 2
    last = 7 if blank == "7" else np.nan
    np.testing.assert_equal(dataset.others["gain"], [*range(-1, -n, -1), last] * 2)
    assert dataset.seeds.tolist() == [977 * i for i in range(1, n + 1)] * 2


@pytest.mark.parametrize("n", [4, 3000])
def test_a_table_with_no_system_column_is_one_system(n):
    text = "run,wait,served\n" + "".join(f"{i},{i * i % 97}.5,{i * i % 11}\n" for i in range(n))
    dataset = read_all(text)
    assert (dataset.counts.tolist(), list(dataset.others)) == ([n], ["wait", "served"])
    assert list(read_all(text, ["served"]).others) == ["served"] and dataset.seeds is None


def test_parameters_that_number_their_own_runs_name_the_systems():
    rows = (f"{s},{i},{s + i}.5,{s * i}.25\n" for s in (2, 3) for i in range(3))
    dataset = read_all("servers,rep,wait,cost\n" + "".join(rows))
    assert (dataset.names, list(dataset.others)) == (("2", "3"), ["wait", "cost"])


@pytest.mark.parametrize(
    "data", ["A,B\n1.5,3.5\n,4.5\n2.5,4\n", {"A": [1.5, np.nan, 2.5], "B": [3.5, 4.5, 4]}]
)
def test_a_column_for_each_system_is_one_response(data):
    np.testing.assert_equal(read_all(data).others["value"], [1.5, np.nan, 2.5, 3.5, 4.5, 4])
