import numpy as np
import pytest
from numpy.testing import assert_allclose

import simwidgets as sw
from tests.metamodels.helpers import SQUARE, codes, grid, noisy, results_of

A, B = SQUARE["a"], SQUARE["b"]


def exact(values, terms="quadratic", **options):
    return sw.fit(results_of(SQUARE, values), "y", terms, **options)


@pytest.mark.parametrize(
    ("first", "second", "kind"),
    [(3, 1, "minimum"), (-1, -3, "maximum"), (1, -2, "saddle"), (2, 0, "ridge")],
)
def test_canonical_analysis_finds_a_rotated_surfaces_axes(first, second, kind):
    u, v = (A + B - 0.5) / np.sqrt(2), (A - B) / np.sqrt(2)
    found = exact(7 + first * u**2 + second * v**2).canonical()
    assert found.kind == kind
    assert_allclose(found.eigenvalues, [first, second], atol=1e-12)
    assert found.stationary_point == pytest.approx({"a": 0.25, "b": 0.25})
    assert found.prediction["estimate"] == pytest.approx(7)
    assert_allclose(found.eigenvectors.abs(), np.sqrt(0.5))


def test_qualitative_factors_are_held_at_the_first_level_unless_told():
    points = grid(x=[10, 20, 30], rule=["p", "q"])
    best = points["rule"].map({"p": 15, "q": 50})
    metamodel = sw.fit(results_of(points, (points["x"] - best) ** 2), "y", "quadratic")
    assert metamodel.canonical().stationary_point == {"x": pytest.approx(15), "rule": "p"}
    other = metamodel.canonical(at={"rule": "q"})
    assert other.stationary_point == {"x": pytest.approx(50), "rule": "q"}
    assert "extrapolation" in codes(other)
    assert metamodel.steepest_ascent().direction == {"x": 1}
    assert metamodel.steepest_ascent(at={"rule": "q"}).direction == {"x": -1}


def test_a_minimum_of_the_reciprocal_is_a_maximum_of_the_response():
    assert exact(1 / (1 + A**2 + B**2), transform="inverse").canonical().kind == "maximum"


def test_curvature_that_may_be_zero_is_pointed_out():
    metamodel = sw.fit(noisy(SQUARE, A**2, spread=0.3), "y", "quadratic")
    assert "flat_direction" in codes(metamodel.canonical())


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
@pytest.mark.parametrize("slopes", [(1, -0.5), (0, 1), (0, 0)])
def test_the_ridge_is_the_best_point_on_each_circle(goal, slopes):
    def truth(a, b):
        return slopes[0] * a + slopes[1] * b + 2 * a**2 - b**2 + slopes[0] * a * b

    radii, angles = np.array([0, 0.1, 0.6, 1.4]), np.linspace(0, 2 * np.pi, 20_001)
    ridge = exact(truth(A, B)).ridge(goal=goal, radii=radii)
    circles = truth(np.outer(radii, np.cos(angles)), np.outer(radii, np.sin(angles)))
    best = circles.max(axis=1) if goal == "maximize" else circles.min(axis=1)
    assert_allclose(ridge.predictions["estimate"], best, atol=1e-5)
    assert_allclose(np.linalg.norm(ridge.coded, axis=1), radii, atol=1e-4)


def test_steepest_ascent_follows_the_coded_slopes_in_natural_units():
    points = grid(time=[80, 90], heat=[100, 200])
    metamodel = sw.fit(noisy(points, 0.6 * points["time"] - 0.08 * points["heat"], spread=1e-9))
    path = metamodel.steepest_ascent(radii=[0, 5])
    assert path.direction == pytest.approx({"time": 0.6, "heat": -0.8})
    assert_allclose(path.points, [[85, 150], [100, -50]], rtol=1e-6)
    assert metamodel.steepest_ascent(goal="minimize").direction["time"] == pytest.approx(-0.6)


def test_a_direction_that_may_be_noise_is_pointed_out():
    values = np.tile([1.0, -1, 2, -2], (9, 1)) + SQUARE[["a"]].to_numpy() / 100
    assert "no_slope" in codes(exact(values, "linear").steepest_ascent())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: exact(A, "linear").canonical(), "no curvature"),
        (lambda: exact(A, ["a^2:b"]).ridge(), "at most second order"),
        (lambda: exact(A).ridge(goal="max"), "No goal called 'max'"),
        (lambda: exact(A).ridge(radii=[-1]), "a distance"),
        (lambda: exact(A).ridge(radii=range(1_001)), "1,000 radii"),
        (lambda: exact(A).ridge(at={"c": 1}), "No factor called 'c'"),
        (lambda: exact(A).ridge(at={"a": 0, "b": 0}), "free to move"),
        (lambda: exact(A, ["r"], derived={"r": "a * b"}).canonical(), "derived"),
    ],
)
def test_bad_input_names_the_cause(call, message):
    with pytest.raises(sw.InputError, match=message):
        call()
