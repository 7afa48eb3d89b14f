import numpy as np
import pytest
from scipy import stats

from benchmarks.selection import exponential, normal, race, yes_or_no
from simwidgets.procedures.selection._kim_nelson import KimNelson
from simwidgets.procedures.selection._plan import RULES
from simwidgets.procedures.selection._rinott import rinott_constant


def keeps_promise(method, draw, races, probability=0.95):
    share, _ = race(method, draw, races, np.random.default_rng(0), probability)
    return share >= probability - 2.5 * np.sqrt(probability * (1 - probability) / races)


@pytest.mark.parametrize(("count", "races"), [(2, 4000), (5, 3000), (50, 400)])
@pytest.mark.parametrize("method", RULES)
def test_each_rule_keeps_its_promise_when_the_best_leads_by_the_indifference(method, count, races):
    assert keeps_promise(method, normal([2] * count), races)


@pytest.mark.parametrize("probability", [0.75, 0.99])
@pytest.mark.parametrize("method", RULES)
def test_each_rule_keeps_other_promises_too(method, probability):
    assert keeps_promise(method, normal([2] * 3), 2000, probability)


@pytest.mark.parametrize(
    "draw",
    [
        normal([2] * 9 + [4]),
        normal(np.linspace(4, 0.5, 10)),
        normal(np.linspace(1, 4, 10), correlation=0.7),
        yes_or_no(5),
    ],
    ids=["noisy best", "quiet best", "common numbers", "yes or no"],
)
def test_kim_nelson_keeps_its_promise_under_unequal_variances_and_common_numbers(draw):
    assert keeps_promise("kim_nelson", draw, 2000)


def test_kim_nelson_stays_within_two_points_of_its_promise_on_skewed_responses():
    assert race("kim_nelson", exponential(5), 2000, np.random.default_rng(0))[0] >= 0.93


def test_paulson_breaks_its_promise_when_the_best_is_noisier():
    assert not keeps_promise("paulson", normal([2] * 9 + [4]), 2000)


@pytest.mark.parametrize("method", sorted(set(RULES) - {"subset"}))
def test_no_rule_is_far_more_careful_than_it_promises(method):
    share, _ = race(method, normal([4] * 2), 2000, np.random.default_rng(0))
    assert share < 0.985


def test_a_subset_keeps_a_given_one_of_equal_alternatives():
    def equal(rng, races, runs):
        return rng.normal(0, [[1], [2], [3], [1], [2]], (races, 5, runs))

    assert keeps_promise("subset", equal, 4000)


# The tabled values for a first stage of 20.
@pytest.mark.parametrize(("count", "h"), [(2, 2.452), (3, 2.937), (5, 3.385), (10, 3.875)])
def test_rinotts_constant_matches_the_table(count, h):
    assert rinott_constant(count, 20, 0.05) == pytest.approx(h, abs=0.002)


def test_rinotts_constant_tends_to_its_known_variance_form():
    assert rinott_constant(2, 100_000, 0.05) == pytest.approx(2**0.5 * stats.norm.isf(0.05), 1e-4)


def test_huge_shared_noise_costs_kim_nelson_no_precision():
    rng = np.random.default_rng(0)
    own = rng.normal(size=(3, 10))
    plain, noisy = (KimNelson(each, 1, 0.95) for each in (own, own + 1e9 * rng.normal(size=10)))
    np.testing.assert_allclose(noisy.opening, plain.opening, atol=1e-3)
