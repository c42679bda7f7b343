import csv
import math

import numpy as np
import pytest
from helpers import DATA, cli, margin
from scipy import integrate, stats

from rsel.stats import constants, tails
from rsel.stats.quadrature import Multiset, tally


def table(name):
    with (DATA / name).open() as file:
        return [
            (row[0], int(row[1]), int(row[2]), *map(float, row[3:]))
            for row in list(csv.reader(file))[1:]
        ]


def constant(name, **options):
    result = cli("constant", name, *(f"--{key}={value}" for key, value in options.items()))
    assert result.exit_code == 0, result.stderr
    return float(result.stdout)


@pytest.mark.parametrize(
    ("name", "k", "df", "confidence", "value"), table("computed-constants.csv")
)
def test_computed_table(name, k, df, confidence, value):
    found = constant(name, k=k, df=df, confidence=confidence)
    assert found == pytest.approx(value, rel=1e-4 if name == "v" else 1e-6)


@pytest.mark.parametrize("name", ["r", "v"])
def test_published_tables_within_their_simulation_error(name):
    """Each cell is checked by where it falls in the distribution, which needs no root."""
    tail = {"r": tails.t_range, "v": tails.t_spread}[name]
    cells = [row[1:] for row in table("published-r-v.csv") if row[0] == name]
    assert len(cells) > 1000
    misprints = []
    for k, df, confidence, value in cells:
        error = 0.07 if df <= 2 else 0.03
        if not tail(value * (1 + error), k, df) < 1 - confidence < tail(value * (1 - error), k, df):
            misprints.append((k, df, confidence))
    assert set(misprints) <= {(12, 11, 0.9)}


@pytest.mark.parametrize(
    ("name", "options", "value"),
    [
        ("koenig-law", {"k": 5, "m": 3, "df": 19, "confidence": 0.9}, 1.243414),
        ("koenig-law", {"k": 5, "m": 1, "df": 19, "confidence": 0.9}, 2.747093),
        ("bechhofer-turnbull", {"k": 4, "df": 36, "p0": 0.95, "p1": 0.9}, 3.653958),
        ("bechhofer-turnbull-h", {"k": 4, "df": 36, "p0": 0.95, "p1": 0.9}, 2.326507),
        ("paulson", {"k": 6, "p0": 0.95}, 2.233817),
        ("paulson-n", {"k": 6, "p0": 0.95, "p1": 0.9, "delta": 1, "sigma": 2}, 99),
        ("bem", {"k": 2, "theta": 2, "confidence": 0.95}, 23),
        ("bem", {"k": 3, "theta": 2, "confidence": 0.9}, 29),
        ("bem", {"k": 3, "theta": 2, "confidence": 0.95}, 42),
        ("bem", {"k": 4, "theta": 2, "confidence": 0.9}, 43),
        ("bem", {"k": 3, "theta": 1.4, "confidence": 0.95}, 185),
        ("bechhofer-goldsman", {"k": 3, "theta": 3, "confidence": 0.75}, 5),
        ("bechhofer-goldsman", {"k": 3, "theta": 2, "confidence": 0.9}, 34),
        ("bechhofer-goldsman", {"k": 3, "theta": 2, "confidence": 0.95}, 52),
        ("bechhofer-goldsman", {"k": 4, "theta": 2, "confidence": 0.9}, 53),
        ("clark-yang", {"k": 5, "df": 9}, stats.t.isf(0.05 / 4, 9)),
        ("nsgs", {"k": 5, "df": 9}, stats.t.ppf(0.975**0.25, 9)),
        ("tamhane", {"k": 5, "df": 9}, stats.t.ppf(0.95**0.25, 9)),
        ("bonferroni", {"k": 5, "df": 9}, stats.t.isf(0.05 / 20, 9)),
        ("kn", {"k": 5, "df": 9}, 9 * ((2 * 0.05 / 4) ** (-2 / 9) - 1)),
        ("matejcik-nelson", {"k": 2, "df": 9, "rival-df": 9}, 2.614119),
        ("dunnett", {"k": 2, "df": 7, "sides": 2}, stats.t.isf(0.025, 7)),
        ("r", {"k": 2, "df": "inf"}, math.sqrt(2) * stats.norm.isf(0.025)),
        ("v", {"k": 6, "df": "inf"}, math.sqrt(stats.chi2.isf(0.05, 5))),
        ("rinott", {"k": 6, "df": "inf"}, math.sqrt(2) * stats.norm.ppf(0.95**0.2)),
    ],
)
def test_check_values(name, options, value):
    assert constant(name, **options) == pytest.approx(value, rel=1e-6)


@pytest.mark.parametrize("alpha", [0.5, 0.05, 1e-4, 1e-9])
def test_two_cauchy_variables_have_a_closed_form(alpha):
    assert constants.r(2, 1, alpha) == pytest.approx(2 / math.tan(math.pi * alpha / 2), rel=1e-6)
    if alpha < 0.5:
        expected = 2 / math.tan(math.pi * alpha)
        assert constants.dudewicz_dalal(2, 1, alpha) == pytest.approx(expected, rel=1e-6)
        assert constants.rinott(2, 1, alpha) == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize(("k", "df", "alpha"), [(3, 2, 0.3), (40, 5, 0.01), (1000, 9000, 0.05)])
def test_q_agrees_with_scipy(k, df, alpha):
    assert stats.studentized_range.sf(constants.q(k, df, alpha), k, df) == pytest.approx(
        alpha, 1e-6
    )


@pytest.mark.parametrize(("k", "df"), [(4, 1), (50, 2), (300, 1), (2000, 4), (2000, 500)])
def test_r_and_v_are_quantiles_of_simulated_t_variables(k, df):
    runs = 4_000_000 // max(k, 100)
    t = np.random.default_rng(k).standard_t(df, (runs, k))
    for statistic, point in (
        (np.ptp(t, axis=1), constants.r),
        (t.std(axis=1) * k**0.5, constants.v),
    ):
        assert np.mean(statistic > point(k, df, 0.3)) == pytest.approx(0.3, abs=margin(0.3, runs))


def test_each_h_solves_equation_6_when_first_stages_differ():
    dfs, chi = np.array([4, 30, 9]), np.random.default_rng(0).chisquare([4, 30, 9], (400_000, 3))
    for own, h in enumerate(constants.rinott_for_each(dfs, 0.1)):
        inverse = dfs / chi
        safe = stats.norm.cdf(h / np.sqrt(inverse[:, [own]] + np.delete(inverse, own, axis=1)))
        assert safe.prod(axis=1).mean() == pytest.approx(0.9, abs=5e-4)


def test_equation_14_is_at_least_equation_15():
    leads, df = np.array([0.5, 2.0, 3.0]), 6
    t = stats.t(df)
    weaker = math.prod(
        integrate.quad(lambda x, lead=lead: t.cdf(x + lead) * t.pdf(x), -np.inf, np.inf)[0]
        for lead in leads
    )
    assert weaker < 1 - tails.separate_variances(tally(leads), df) < weaker + 0.05


@pytest.mark.parametrize("model", [tails.independent_t, tails.pooled_variance])
def test_binning_many_leads_changes_nothing_visible(model):
    leads = np.random.default_rng(1).uniform(4, 30, 900)
    assert model(tally(leads), 19) == pytest.approx(
        model(Multiset(leads, np.ones(900)), 19), abs=1e-6
    )


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("r --k 3", "--df"),
        ("r --k 1 --df 3", "--k"),
        ("r --k 3 --df nan", "--df"),
        ("r --k 3 --df 3 --confidence 95", "--confidence"),
        ("rinott --k 2 --df 3 --confidence 0.3", "blind choice"),
        ("koenig-law --k 3 --m 3 --df 3", "less than"),
        ("nothing --k 3", "dudewicz-dalal"),
    ],
)
def test_bad_requests(words, message):
    result = cli("constant", *words.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr
