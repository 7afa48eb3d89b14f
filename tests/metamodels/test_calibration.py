"""Seeded Monte Carlo checks. Their bounds are the targets, less three standard errors of chance."""

import numpy as np
import pytest

import simwidgets as sw
from benchmarks._metamodels import SHARING, Experiment, measure
from tests.metamodels.helpers import CUBE, codes, covers, grid, results_of


@pytest.mark.parametrize("case", SHARING)
@pytest.mark.parametrize("size", [(32, 4), (8, 12)])
def test_auto_covers_and_rarely_cries_wolf(case, size):
    found = measure(Experiment(case, *size), trials=300)
    assert 0.915 <= found.coverage <= 0.99
    assert found.alarms <= 0.095


@pytest.mark.parametrize(
    ("case", "method", "size"),
    [("independent", "wls", (128, 10)), ("common", "wls", (8, 10)), ("common", "gls", (8, 10))],
)
def test_estimated_weights_cover_where_they_are_not_marked(case, method, size):
    found = measure(Experiment(case, *size), method, trials=400)
    assert found.flagged == 0
    assert 0.925 <= found.coverage <= 0.98
    assert found.alarms <= 0.085


def test_the_measured_steps_are_those_of_fit():
    experiment = Experiment("common, 10% failed", 8, 6)
    values = experiment.values(np.random.default_rng(0))
    solution, test, _ = experiment.solve(values, "auto")
    metamodel = sw.fit(experiment.results(values))
    assert np.allclose(solution.estimates.combine().std_error, metamodel.coefficients["std_error"])
    assert test.p_value == pytest.approx(metamodel.lack_of_fit.p_value)


@pytest.mark.parametrize("case", ["independent", "common"])
def test_validation_and_comparisons_hold_their_error_rates(case):
    experiment, rng, errors = Experiment(case, 8, 4), np.random.default_rng(0), []
    truth = experiment.matrix @ experiment.truth
    for _ in range(70):
        results, fresh = (experiment.results(experiment.values(rng)) for _ in range(2))
        metamodel, pairs = sw.fit(results), sw.compare(results).differences
        best = sw.compare(results, method="best", goal="maximize")
        lead = truth - np.where(truth == truth.max(), np.sort(truth)[-2], truth.max())
        errors.append(
            [
                metamodel.cross_validation.p_value < 0.05,
                metamodel.validate(fresh).p_value < 0.05,
                not covers(pairs, truth[pairs["point"]] - truth[pairs["against"]]).all(),
                not covers(best.differences, lead).all(),
                truth.argmax() not in best.subset.index,
            ]
        )
    assert (np.mean(errors, axis=0) <= 0.13).all()


def test_lenths_intervals_cover_the_idle_and_the_active():
    rng, design = np.random.default_rng(0), sw.designs.fractional_factorial(15, runs=16).coded
    truth = np.r_[0, 2, -2, np.zeros(13)]
    means = design.to_numpy() @ truth[1:]
    fits = (sw.fit(results_of(design, means + rng.normal(size=16))) for _ in range(40))
    assert 0.93 <= np.mean([covers(each.coefficients, truth) for each in fits]) < 1


@pytest.mark.parametrize("sharing", ["independent", "common"])
def test_the_joint_test_of_levels_holds_its_rate_and_has_power(sharing):
    points, rng = grid(rule=list("abcd"), x=[0, 1]), np.random.default_rng(0)

    def rejections(shift, trials):
        noise = rng.normal(size=(trials, 8, 5)) * np.arange(1, 9)[:, None]
        noise[:, :2] += shift
        fits = (sw.fit(results_of(points, each, sharing)) for each in noise)
        return np.mean([each.term_tests.loc["rule", "p_value"] < 0.05 for each in fits])

    assert rejections(0, 80) <= 0.12
    assert rejections(15, 10) >= 0.8


def test_output_whose_spread_grows_like_a_queues_gets_advice_and_normal_output_does_not():
    rng = np.random.default_rng(0)
    means = (4 + CUBE @ [1, 0.7, 0.3]).to_numpy()[:, None]

    def advised(values):
        return "skewed" in codes(sw.fit(results_of(CUBE, values, "common")))

    waits = [means ** (1 + 0.5 * rng.normal(size=8)) for _ in range(20)]
    normal = [means + 0.5 * rng.normal(size=8) + 0.2 * rng.normal(size=(8, 8)) for _ in range(20)]
    assert sum(map(advised, waits)) >= 18
    assert sum(map(advised, normal)) <= 3
