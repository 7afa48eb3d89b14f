import itertools

import numpy as np
import pytest

from benchmarks._supersaturated_bounds import mean_square, sharp_bound, simple_bound
from simwidgets.designs import random, supersaturated
from tests.designs.support import matrix


def products(design):
    points = matrix(design)
    return np.abs(points.T @ points)[np.triu_indices(points.shape[1], 1)]


@pytest.mark.parametrize(("runs", "factors"), [(6, 9), (8, 12), (10, 15), (14, 24), (20, 30)])
def test_columns_are_balanced_distinct_and_within_90_percent_of_the_bound(runs, factors):
    design = supersaturated(factors, runs)
    assert not matrix(design).sum(axis=0).any()
    assert products(design).max() < runs
    assert 0.9 <= sharp_bound(runs, factors) / mean_square(matrix(design)) <= 1 + 1e-12
    assert mean_square(matrix(design)) < mean_square(matrix(random(factors, runs)))


def test_twice_as_many_factors_as_runs_less_two_reach_the_simple_bound():
    design = supersaturated(22, 12)
    assert mean_square(matrix(design)) == pytest.approx(simple_bound(12, 22))
    assert products(design).max() == 4


def test_no_design_beats_the_sharp_bound_where_all_can_be_listed():
    halves = [(0, *rest) for rest in itertools.combinations(range(1, 6), 2)]
    columns = np.array([[1 if run in half else -1 for half in halves] for run in range(6)])
    for factors in range(6, 11):
        every = itertools.combinations(range(10), factors)
        least = min(mean_square(columns[:, list(each)]) for each in every)
        assert least == pytest.approx(sharp_bound(6, factors))


def test_booth_and_coxs_order_gives_up_some_average_for_a_better_worst():
    average = products(supersaturated(36, 18))
    worst = products(supersaturated(36, 18, criterion="worst"))
    assert worst.max() == 6 < average.max()
    assert (average**2).sum() < (worst**2).sum()


def test_among_designs_with_the_least_average_the_worst_is_smallest():
    design = supersaturated(24, 12)
    assert mean_square(matrix(design)) == pytest.approx(sharp_bound(12, 24))
    assert products(design).max() == 4


def test_the_seed_fixes_the_design():
    assert supersaturated(12, 8, seed=3) == supersaturated(12, 8, seed=3) != supersaturated(12, 8)
