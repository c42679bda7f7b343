"""The intervals of a summary, against SciPy and by simulation."""

import numpy as np
import pytest
from helpers import margin
from scipy import optimize, stats

from rsel.common.wanted_precision import Precision
from rsel.stats.control_differences import independent_differences, paired_differences
from rsel.stats.mean_intervals import Method, estimate, running_estimates
from rsel.stats.response_means import Design, ResponseMeans


def means_of(table, control=None, paired=False, after_selection=False, ends=None, alpha=0.05):
    """`table` has a row for each system."""
    design = Design(alpha=alpha, control=control, is_paired=paired, after_selection=after_selection)
    counts = np.array([len(row) for row in table])
    return ResponseMeans.of(np.concatenate(table), counts, design, ends)


def limits(estimates, system):
    return estimates.lower[system], estimates.upper[system]


def test_t_and_binomial_intervals_equal_scipys():
    rng = np.random.default_rng(0)
    table = [rng.normal(1e6, 3, 7), np.append(rng.exponential(size=40), np.nan)]
    own = means_of(table, alpha=0.1).own
    for i, row in enumerate(table):
        theirs = stats.ttest_1samp(row, 0, nan_policy="omit").confidence_interval(0.9)
        assert limits(own, i) == pytest.approx(tuple(theirs), rel=1e-12)
    hits = [0, 3, 20]
    own = means_of([1.0 * (np.arange(20) < hit) for hit in hits]).own
    for i, hit in enumerate(hits):
        assert limits(own, i) == pytest.approx(stats.binomtest(hit, 20).proportion_ci(), abs=1e-9)


@pytest.mark.parametrize("paired", [True, False])
def test_differences_equal_scipys_at_bonferronis_level(paired):
    rng = np.random.default_rng(1)
    table = [rng.normal(10, sd, n) for sd, n in ((1, 30), (4, 12), (2, 50))]
    units = means_of(table, control=1, paired=paired).judged
    for i in (0, 2):
        test = stats.ttest_ind(table[i], table[1], equal_var=False)
        test = stats.ttest_rel(table[i][:12], table[1]) if paired else test
        assert limits(units, i) == pytest.approx(tuple(test.confidence_interval(0.975)))


@pytest.mark.parametrize("sign", [1, -1])
def test_a_percentage_ends_where_a_t_test_of_that_ratio_rejects(sign):
    rng = np.random.default_rng(2)
    base = sign * rng.normal(5, 2, 15)
    other = 0.7 * base + rng.normal(0, 1, 15)
    found = means_of([base, other], control=0, paired=True).differences

    def rejection(share):
        return stats.ttest_1samp(other - base - share * sign * base, 0).pvalue - 0.05

    middle = found.percent[1] / 100
    assert middle == pytest.approx((other.mean() - base.mean()) / abs(base.mean()))
    ends = [100 * optimize.brentq(rejection, middle, far) for far in (-9, 9)]
    assert [found.percent_lower[1], found.percent_upper[1]] == pytest.approx(ends)


@pytest.mark.parametrize("options", [{}, {"paired": True}, {"ends": (-9, 9)}])
def test_no_percentage_of_a_mean_that_may_be_zero(options):
    rng = np.random.default_rng(3)
    found = means_of(list(rng.normal([[0], [3]], 1, (2, 200))), control=0, **options).differences
    assert found.units.lower[1] > 0
    assert np.isnan([found.percent[1], found.percent_lower[1], found.percent_upper[1]]).all()


def test_pairs_are_found_by_label_and_blanks_break_only_their_own():
    values = np.array([1, 2, np.nan, 4, 8, 44, 21, 30, 13, 99.0])
    labels = np.array([1, 2, 3, 4, 5, 4, 2, 3, 1, 7])
    units = paired_differences(values, np.array([5, 5]), 0, Method.T, 0.05, labels=labels).units
    assert (units.counts.tolist(), units.means[1]) == ([0, 3], pytest.approx((40 + 19 + 12) / 3))


@pytest.mark.parametrize("paired", [True, False])
@pytest.mark.parametrize("output", ["normal", "binary"])
def test_differences_and_percentages_hold_together(paired, output):
    rng, runs, held = np.random.default_rng(4), 600, []
    true = np.array([0.5, 0.9, 0.2, 0.6])
    for _ in range(runs):
        noise = rng.normal(size=(4, 25)) * [[0.3], [1], [2], [0.1]] + paired * rng.normal(size=25)
        table = true[:, None] + noise / 3
        if output == "binary":
            uniform = stats.norm.cdf(noise / np.hypot([[0.3], [1], [2], [0.1]], paired))
            table = 1.0 * (uniform < true[:, None])
        found = means_of(list(table), control=3, paired=paired, alpha=0.2).differences
        gaps, units = (true - true[3])[:3], found.units
        shares = 100 * gaps / true[3]
        held.append(
            [
                np.all((units.lower[:3] <= gaps) & (gaps <= units.upper[:3])),
                not np.any((found.percent_lower[:3] > shares) | (shares > found.percent_upper[:3])),
            ]
        )
    coverage = np.mean(held, axis=0)
    assert coverage.min() > 0.8 - margin(0.8, runs)
    assert output == "binary" or coverage.max() < 0.9


@pytest.mark.parametrize(
    ("paired", "ends", "binary"),
    [(True, None, False), (False, None, False), (False, None, True), (True, (0, 1), False)],
)
def test_a_sign_is_clear_where_the_interval_for_a_share_of_alpha_misses_zero(paired, ends, binary):
    table = np.random.default_rng(10).random((30, 200)) ** np.linspace(0.4, 2.5, 30)[:, None]
    table = table.round() if binary else table
    design = Design(alpha=0.05, control=9, is_paired=paired, after_selection=False, responses=40)
    found = ResponseMeans.of(table.ravel(), np.full(30, 200), design, ends).differences
    strict = means_of(list(table), 9, paired, ends=ends, alpha=0.05 / 40).judged
    assert found.signs.tolist() == (1.0 * (strict.lower > 0) - (strict.upper < 0)).tolist()
    assert 0 < np.sum(found.signs < 0) < np.sum(found.units.upper < 0)


@pytest.mark.parametrize("method", [Method.SEQUENCE, Method.RANGE, Method.T])
def test_only_the_sequences_survive_looking_at_every_size(method):
    rng, runs = np.random.default_rng(5), 60 if method is Method.RANGE else 400
    curves = (running_estimates(rng.beta(4, 4, 60), method, 0.1, (0, 1)) for _ in range(runs))
    ever_wrong = np.mean([((curve.lower > 0.5) | (curve.upper < 0.5)).any() for curve in curves])
    assert ever_wrong > 0.6 if method is Method.T else ever_wrong < 0.2


def test_the_running_interval_is_that_of_the_first_values():
    values = np.random.default_rng(6).normal(1e9, 1, 500)
    curve = running_estimates(values, Method.T, 0.025)
    for point in (0, 70, -1):
        theirs = stats.ttest_1samp(values[: curve.counts[point]] - 1e9, 0).confidence_interval()
        assert np.subtract(limits(curve, point), 1e9) == pytest.approx(tuple(theirs), abs=1e-5)
    assert curve.counts[-1] == 500


def test_needed_is_the_least_size_whose_t_interval_is_narrow_enough():
    rng = np.random.default_rng(7)
    table = [rng.normal(-10, sd, 30) for sd in (0.1, 1, 5)]
    for row, needed in zip(table, means_of(table).needed(Precision(5, True)), strict=True):
        sizes = np.arange(2, 1000)
        widths = stats.t.ppf(0.975, sizes - 1) * row.std(ddof=1) / np.sqrt(sizes)
        assert needed == sizes[np.argmax(widths <= 0.05 * abs(row.mean()))]


@pytest.mark.parametrize("method", [Method.BINOMIAL, Method.SEQUENCE, Method.RANGE])
def test_other_intervals_are_about_as_narrow_as_wanted_at_the_size_needed(method):
    pattern = 1.0 * (np.arange(10) < 3)

    def repeated(times):
        return estimate(np.tile(pattern, times), np.array([10 * times]), method, 0.025)

    needed = repeated(10).sizes_for(np.array([0.03]))[0]
    assert repeated(round(needed / 10)).half_widths[0] == pytest.approx(0.03, rel=0.15)


@pytest.mark.parametrize("options", [{}, {"paired": True}, {"after_selection": True}])
def test_scaling_negating_and_reordering_change_only_what_they_should(options):
    table = np.random.default_rng(8).normal([[5], [6], [9]], [[1], [2], [1]], (3, 40))
    before = means_of(list(table), control=0, **options).differences
    after = means_of(list(-1e30 * table[::-1]), control=2, **options).differences
    assert after.units.lower[1::-1] == pytest.approx(-1e30 * before.units.upper[1:])
    assert after.percent_lower[1::-1] == pytest.approx(-before.percent_upper[1:])
    shifted = means_of(list(table + 100), control=0, **options).differences
    assert shifted.units.upper[1:] == pytest.approx(before.units.upper[1:])


def test_constants_and_empty_series_have_no_limits():
    noisy = np.random.default_rng(9).normal(1e3, 1, 30)
    table = [noisy, noisy + 0.1, np.full(30, 0.1), np.zeros(0), np.ones(1)]
    response = means_of(table, control=0, paired=True)
    assert np.isnan(response.own.lower).tolist() == [False, False, True, True, True]
    assert response.judged.is_constant.tolist() == [False, True, False, False, False]
    welch = independent_differences(response.own, 0, 0.05).units
    assert np.isnan(welch.lower).tolist() == [True, False, False, True, True]
