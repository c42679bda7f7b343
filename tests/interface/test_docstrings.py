"""The public functions and results are documented, and their examples run."""

import dataclasses
import doctest
import inspect
import re

import pytest

import rsel

FUNCTIONS = [rsel.plan, rsel.analyze, rsel.run, rsel.evaluate, rsel.summary]
RESULTS = [rsel.Plan, rsel.Analysis, rsel.Evaluation, rsel.Summary]
METHODS = [rsel.Analysis.to_frame, rsel.Analysis.figure]


@pytest.mark.parametrize(
    "public", [*FUNCTIONS, *RESULTS, *METHODS, rsel.MoreDataNeeded], ids=lambda each: each.__name__
)
def test_the_example_runs(public):
    example = doctest.DocTestParser().get_doctest(public.__doc__, {}, public.__name__, None, 0)
    failed, tried = doctest.DocTestRunner().run(example)
    assert tried and not failed


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda each: each.__name__)
def test_every_parameter_is_described(function):
    assert set(inspect.signature(function).parameters) <= listed(function)


@pytest.mark.parametrize("result", RESULTS, ids=lambda each: each.__name__)
def test_every_attribute_is_described(result):
    public = {each.name for each in dataclasses.fields(result) if not each.name.startswith("_")}
    assert public <= listed(result) | listed(result.__base__)


def listed(public):
    """The names that head an entry in a docstring's Parameters or Attributes."""
    headings = re.findall(r"^\**([\w, ]+?)(?: : .*)?\n    \S", inspect.getdoc(public), re.MULTILINE)
    return {name for heading in headings for name in heading.split(", ")}
