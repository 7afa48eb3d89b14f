import copy
import random

import numpy as np
import pytest
from scipy import stats

import simwidgets as sw
from simwidgets import InputError
from simwidgets.runs import Runner, replay, run

TWO = [{"x": 1}, {"x": 2}]
MODELS = {
    "rng": lambda x, y=0, *, rng: rng.random(),
    "seed": lambda x, y=0, *, seed: seed / 2**31,
    "streams": lambda x, y=0, *, streams: streams["a"].random(),
    "random": lambda x, y=0: random.random(),
    "numpy.random": lambda x, y=0: np.random.random(),
}
every_model = pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)


def values(model, points, replications=4, *, seed=0, phase="experiment", sharing="common"):
    with Runner(model, seed=seed, progress=False) as runner:
        return runner.values(points, replications, phase=phase, random_numbers=sharing)


@every_model
def test_common_numbers_are_shared_and_all_others_are_independent_uniforms(model):
    count = 2000
    common = values(model, [*TWO, {"x": 1}], count)
    np.testing.assert_array_equal(common[0], common[1])
    rows = [
        common[0],
        np.roll(common[0], 1),
        common[2],  # A repeated point.
        *values(model, TWO, count, sharing="independent"),
        *values(model, TWO[:1], count, seed=1),
        *values(model, TWO[:1], count, phase="confirmation"),
    ]
    assert np.abs(np.corrcoef(rows) - np.eye(7)).max() < 4 / count**0.5
    assert min(stats.kstest(row, "uniform").pvalue for row in rows) > 1e-4


@every_model
def test_numbers_follow_the_settings_and_not_their_order_or_spelling(model):
    first = values(model, [{"x": 2, "y": 0}, {"x": 3, "y": 1}], sharing="independent")
    second = values(
        model, [{"y": np.int8(1), "x": 3}, {"y": -0.0, "x": 2.0}], sharing="independent"
    )
    np.testing.assert_array_equal(first, second[::-1])


def test_the_numbers_of_a_seed_never_change():
    # Users' studies and reports rerun to the same numbers only while these hold.
    assert [replay(model, {"x": 1}, replication=3, seed=7) for model in MODELS.values()] == [
        0.09732826583127674,
        0.4316638559103012,
        0.5516612372133917,
        0.422767697985582,
        0.5354990918174826,
    ]


def test_integer_seeds_are_plain_below_two_to_the_31_and_never_repeat():
    seeds = values(lambda seed: seed if type(seed) is int else -1, [{}], 100_000)[0]
    assert len(set(seeds)) == 100_000  # Seeds drawn at random would repeat nine times in ten.
    assert 0 <= seeds.min() <= seeds.max() < 2**31


def test_a_generator_made_from_the_seed_does_not_copy_the_global_ones():
    def model(seed):
        own = {random.Random(seed).random(), np.random.RandomState(seed).random()}
        return len(own | {random.random(), np.random.random()})

    assert replay(model, {}) == 4


def test_the_global_generators_are_restored():
    def next_draws():
        return random.random(), np.random.normal()

    random.seed(1), np.random.seed(1), next_draws()
    expected = next_draws()
    random.seed(1), np.random.seed(1), next_draws()
    run(lambda: sum(next_draws()), [{}])
    assert next_draws() == expected


def test_rng_does_all_that_a_numpy_generator_does():
    def model(rng):
        twin = copy.deepcopy(rng)
        children = [child.random() for child in (*rng.spawn(2), *rng.spawn(1))]
        assert twin.random() == rng.random()
        return [*children, stats.qmc.Sobol(1, seed=rng).random()[0, 0]]

    assert len(set(replay(model, {}))) == 4
    assert replay(model, {}) == replay(model, {})


def test_a_stream_stays_in_step_whatever_the_others_draw():
    def model(x, streams):
        streams["service", x].gamma(2, size=10 * x)
        return streams["arrivals"].random()

    np.testing.assert_array_equal(*values(model, TWO))


def test_antithetic_exponentials_have_the_least_correlation_possible():
    made = values(lambda x, streams: streams["a"].exponential(), TWO, 8000, sharing="antithetic")
    np.testing.assert_array_equal(made[0], made[1])
    first, second = made[0, ::2], made[0, 1::2]
    np.testing.assert_allclose(np.exp(-first) + np.exp(-second), 1)
    assert np.corrcoef(first, second)[0, 1] == pytest.approx(1 - np.pi**2 / 6, abs=0.03)
    assert abs(np.corrcoef(second[:-1], first[1:])[0, 1]) < 0.06


def test_antithetic_runs_come_in_pairs():
    with pytest.raises(InputError, match="even number"):
        run(MODELS["streams"], TWO, replications=3, random_numbers="antithetic")


def test_named_streams_are_common_and_the_rest_independent():
    def model(x, streams):
        return 2 * streams["arrivals"].normal() + streams["service"].normal()

    results = run(model, TWO, replications=3000, common=["arrivals"], progress=False)
    assert (results.random_numbers, results.advice) == ("mixed", ())
    assert np.corrcoef(results._matrix())[0, 1] == pytest.approx(4 / 5, abs=0.025)
    (advice,) = run(model, TWO, common=["arivals"]).advice
    assert "never drew from 'arivals'" in advice.message


def blocked(design, replications=1):
    return run(
        lambda streams, **_: streams["a"].normal(),
        design,
        replications=replications,
        random_numbers="schruben-margolin",
    )


@pytest.mark.parametrize(
    "design",
    [
        sw.designs.full_factorial(3),
        sw.designs.full_factorial(6),
        sw.designs.fractional_factorial(6, runs=32),
        sw.designs.full_factorial({"a": (0, 1), "b": (1, 5), "rule": ["x", "y"]}),
    ],
)
def test_schruben_margolin_blocks_are_orthogonal_to_main_effects_and_interactions(design):
    results = blocked(design, 30)
    blocks, coded = np.array(results._blocks), design.coded.to_numpy()
    columns = np.column_stack([np.ones(len(coded)), coded])
    np.testing.assert_allclose(columns.T @ (blocks[:, None] * columns), 0, atol=1e-9)
    np.testing.assert_allclose(np.corrcoef(results._matrix()), np.outer(blocks, blocks))


def test_blocks_clear_the_main_effects_of_a_composite_in_any_order_of_points():
    design = sw.designs.central_composite(3, center=0)
    blocks = np.array(blocked(design)._blocks)
    np.testing.assert_allclose(design.coded.to_numpy().T @ blocks, 0, atol=1e-9)
    assert blocked(design.natural[::-1])._blocks == tuple(blocks[::-1])


def test_too_many_points_to_block_are_refused():
    with pytest.raises(InputError, match="at most 2,048 points"):
        blocked([{"x": x} for x in range(2049)])


def stream(mirrored=False):
    return replay(
        lambda streams: streams["a"], {}, replication=+mirrored, random_numbers="antithetic"
    )


LAWS = [
    ("random", (), stats.uniform()),
    ("uniform", (2, 5), stats.uniform(2, 3)),
    ("exponential", (3,), stats.expon(scale=3)),
    ("standard_exponential", (), stats.expon()),
    ("normal", (1, 2), stats.norm(1, 2)),
    ("standard_normal", (), stats.norm()),
    ("lognormal", (1, 0.5), stats.lognorm(0.5, scale=np.e)),
    ("gamma", (2.5, 3), stats.gamma(2.5, scale=3)),
    ("standard_gamma", (0.5,), stats.gamma(0.5)),
    ("chisquare", (3,), stats.chi2(3)),
    ("standard_t", (4,), stats.t(4)),
    ("beta", (2, 5), stats.beta(2, 5)),
    ("triangular", (1, 2, 5), stats.triang(0.25, 1, 4)),
    ("weibull", (1.5,), stats.weibull_min(1.5)),
    ("pareto", (3,), stats.lomax(3)),
    ("rayleigh", (2,), stats.rayleigh(scale=2)),
    ("logistic", (1, 2), stats.logistic(1, 2)),
    ("gumbel", (1, 2), stats.gumbel_r(1, 2)),
    ("laplace", (1, 2), stats.laplace(1, 2)),
    ("poisson", (0.02,), stats.poisson(0.02)),
    ("poisson", (4,), stats.poisson(4)),
    ("poisson", (5000,), stats.poisson(5000)),
    ("binomial", (10, 0.3), stats.binom(10, 0.3)),
    ("negative_binomial", (3, 0.4), stats.nbinom(3, 0.4)),
    ("geometric", (0.2,), stats.geom(0.2)),
    ("integers", (3, 9), stats.randint(3, 9)),
]


@pytest.mark.parametrize(("method", "arguments", "law"), LAWS, ids=[law[0] for law in LAWS])
def test_each_method_is_the_quantile_of_one_uniform_and_matches_numpy(method, arguments, law):
    uniforms, source = stream().random(2000), stream()
    draw, theirs = getattr(source, method), getattr(np.random.default_rng(0), method)
    singles = [draw(*arguments) for _ in range(40)]
    drawn = np.concatenate([singles, draw(*arguments, size=(2, 980)).ravel()])
    np.testing.assert_allclose(drawn, law.ppf(uniforms), rtol=1e-7, atol=1e-10)
    mirrored = getattr(stream(mirrored=True), method)(*arguments, size=2000)
    np.testing.assert_allclose(mirrored, law.ppf(1 - uniforms), rtol=1e-7, atol=1e-10)
    assert stats.ks_2samp(drawn, theirs(*arguments, size=2000), method="asymp").pvalue > 1e-4
    assert isinstance(singles[0], float) == isinstance(theirs(*arguments), float)
    if arguments:
        assert draw([arguments[0]] * 3, *arguments[1:]).shape == (3,)


def test_choices_and_permutations_have_the_right_frequencies():
    source = stream()
    picks = source.choice(["a", "b", "c"], 4000, p=[0.2, 0, 0.8])
    assert (set(picks), np.mean(picks == "a")) == ({"a", "c"}, pytest.approx(0.2, abs=0.025))
    orders = [tuple(source.permutation(3)) for _ in range(3000)]
    assert stats.chisquare([orders.count(each) for each in set(orders)]).pvalue > 1e-4
    pairs = np.array([source.choice(3, 2, replace=False, p=[0.6, 0.3, 0.1]) for _ in range(2000)])
    assert np.mean((pairs == [0, 1]).all(axis=1)) == pytest.approx(0.6 * 0.3 / 0.4, abs=0.04)
    items = list("abcdefgh")
    source.shuffle(items)
    assert sorted(items) == list("abcdefgh") != items
    assert set(source.integers(2, size=99, endpoint=True)) == {0, 1, 2}


def test_certain_outcomes_are_drawn():
    source = stream()
    drawn = source.poisson(0), source.geometric(1), source.binomial(5, 1), source.binomial(5, 0)
    assert (*drawn, source.binomial(0, 0.5), source.normal(2, 0)) == (0, 1, 5, 0, 0, 2)


@pytest.mark.parametrize(
    "call",
    ["exponential(-1)", "normal(0, [1, -1])", "triangular(3, 2, 5)", "choice(2, p=[1, 1])"],
)
def test_impossible_parameters_raise_as_in_numpy(call):
    for source in (stream(), np.random.default_rng(0)):
        with pytest.raises(ValueError, match=r"\w"):
            eval(f"source.{call}", {"source": source})
