import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from simwidgets import InputError
from simwidgets.designs import _build_table, fractional_factorial, full_factorial
from simwidgets.designs._fraction_search import pattern, search
from simwidgets.designs._fraction_table import best_columns
from tests.designs.support import is_orthogonal, listed_words, matrix, model, signs

# A3 to A6 of minimum aberration fractions: Chen, Sun and Wu 1993; Block and Mee 2005; Xu 2009.
PUBLISHED = {
    (8, 5): (2, 1, 0, 0),
    (16, 9): (4, 14, 8, 0),
    (16, 11): (12, 26, 28, 24),
    (64, 13): (0, 14, 28, 24),
    (64, 20): (0, 125, 256, 480),
    (64, 21): (0, 204, 0, 1680),
    (64, 45): (208, 2543, 19136, 125792),
    (128, 15): (0, 7, 32, 52),
    (128, 24): (0, 102, 384, 992),
    (128, 25): (0, 124, 482, 1312),
    (128, 29): (0, 266, 945, 3472),
    (128, 33): (0, 518, 1543, 8863),
    (128, 40): (0, 1190, 4096, 31360),
    (128, 50): (0, 3770, 0, 247368),
    (128, 72): (256, 11312, 81154, 1446593),
    (256, 17): (0, 0, 34, 68),
}
# Columns for six factors in 16 runs. Any two different ones can be called 1 and 2.
ASSIGNMENTS = np.array([(1, 2, *rest) for rest in itertools.permutations(range(3, 16), 4)])
ROTTERDAM = ["x1:x2", "x1:x3", "x2:x3", "x2:x4", "x2:x5", "x2:x6"]


@pytest.mark.parametrize(("runs", "factors"), PUBLISHED)
def test_word_counts_are_the_published_minimum(runs, factors):
    words = fractional_factorial(factors, runs=runs).word_length_pattern
    assert tuple(words[length] for length in (3, 4, 5, 6)) == PUBLISHED[runs, factors]


@pytest.mark.parametrize("factors", range(5, 16))
def test_no_fraction_of_16_runs_has_less_aberration(factors):
    products = [column for column in range(16) if column.bit_count() > 1]
    every = ([1, 2, 4, 8, *more] for more in itertools.combinations(products, factors - 4))
    assert pattern(best_columns(factors, 4), 4) == min(pattern(each, 4) for each in every)


def test_every_fraction_up_to_256_runs_has_distinct_columns_and_resolution_iv_where_it_can():
    for bits in range(2, 9):
        for size in range(bits, 2**bits):
            columns = best_columns(size, bits)
            assert len(set(columns) - {0}) == size
            assert max(columns).bit_length() == bits
            if size <= 2 ** (bits - 1):
                assert not np.isin(np.bitwise_xor.outer(columns, columns), columns).any()


@given(st.integers(3, 6), st.integers(0, 6))
def test_word_counts_are_those_of_listing_every_word(bits, extra):
    design = fractional_factorial(min(bits + extra, 2**bits - 1), runs=2**bits)
    assert is_orthogonal(model(matrix(design)))
    assert design.word_length_pattern == listed_words(matrix(design))
    assert design.resolution == min(design.word_length_pattern, default=np.inf)


@pytest.mark.parametrize(
    ("factors", "resolution", "runs"),
    [
        (7, 3, 8),
        (11, 4, 32),
        (11, 5, 128),
        (5, 5, 16),
        (6, 6, 32),
        (15, 3, 16),
        (3, 4, 8),
        (1, 3, 2),
        (17, 5, 256),
        (22, 5, 512),
        (33, 5, 1024),
    ],
)
def test_a_resolution_is_reached_in_the_fewest_runs(factors, resolution, runs):
    design = fractional_factorial(factors, resolution=resolution)
    assert len(design) == runs
    assert design.resolution >= resolution
    assert is_orthogonal(model(matrix(design), (resolution - 1) // 2))


@pytest.mark.parametrize(
    ("factors", "runs", "resolution"), [(40, 512, 4), (300, 512, 3), (250, 1024, 4)]
)
def test_beyond_the_table_a_search_says_that_it_is_not_proven(factors, runs, resolution):
    design = fractional_factorial(factors, runs=runs)
    assert is_orthogonal(model(matrix(design)))
    assert design.resolution == resolution
    assert [item.code for item in design.advice] == ["not_proven_best"]
    assert not fractional_factorial(40, runs=128).advice


def test_the_searches_find_the_published_fractions_again():
    rng = np.random.default_rng(0)
    assert pattern(search(13, 6, steps=200, rng=rng), 6)[2:6] == PUBLISHED[64, 13]
    best = {}
    _build_table.explore(best, 5, rng)
    assert all(words == pattern(best_columns(size, 5), 5) for size, (words, _) in best.items())
    assert sorted(best) == list(range(7, 17))


def test_kleijnen_table_1():
    table = {(1, 1, 1), (-1, 1, -1), (1, -1, -1), (-1, -1, 1)}
    design = fractional_factorial(3, generators=["C=AB"])
    assert set(map(tuple, matrix(design))) == table
    assert design.alias_matrix().loc["x1"].to_dict() == {"x1:x2": 0, "x1:x3": 0, "x2:x3": 1}


def test_kleijnen_table_2_and_its_chains():
    # Kleijnen 1981. The "1" printed in row 6 is a minus sign.
    table = signs(
        """---+++- +----++ -+--+-+ ++-+--- --++--+ +-+-+-- -++--+- +++++++
        +++---+ -++++-- +-++-+- --+-+++ ++--++- -+-+-++ +--++-+ -------"""
    )
    folded = fractional_factorial(7, generators=["D=AB", "E=AC", "F=BC", "G=ABC"]).fold_over()
    assert np.array_equal(matrix(folded), table)
    chains = [
        chain.replace("x", "").replace(":", "").replace(" ", "") for chain in folded.alias_chains()
    ]
    expected = "12=37=56 13=27=46 14=36=57 15=26=47 16=25=34 17=23=45 24=35=67"
    assert " ".join(chains) == expected


@given(st.integers(3, 31))
def test_fold_over_clears_main_effects(factors):
    folded = fractional_factorial(factors).fold_over()
    assert not folded.alias_matrix().to_numpy().any()
    assert folded.resolution >= 4


@given(st.integers(1, 7))
def test_folding_one_factor_clears_it_and_its_interactions(factor):
    folded = fractional_factorial(7, runs=8).fold_over(f"x{factor}")
    assert folded.alias_chains()
    assert f"x{factor}" not in " ".join(folded.alias_chains())


def test_a_fold_over_that_only_repeats_points_says_so():
    assert fractional_factorial(4, runs=8).fold_over().advice[0].code == "fold_over_repeats"


def clear(points, pairs):
    products = [points[:, a] * points[:, b] for a, b in pairs]
    return is_orthogonal(np.column_stack([model(points), *products]))


def test_the_rotterdam_study_takes_16_runs_at_resolution_iv():
    design = fractional_factorial(6, estimable=ROTTERDAM)
    assert (len(design), design.resolution, design.advice) == (16, 4, ())
    assert clear(matrix(design), [(0, 1), (0, 2), (1, 2), (1, 3), (1, 4), (1, 5)])


def test_the_papers_own_rotterdam_design_has_resolution_iii():
    design = fractional_factorial(6, generators=["x1=x5*x6", "x3=x4*x5"], estimable=ROTTERDAM)
    assert (len(design), design.resolution) == (16, 3)


@given(st.sets(st.sampled_from(list(itertools.combinations(range(5), 2))), min_size=1, max_size=3))
def test_estimable_uses_8_runs_exactly_when_some_assignment_does(pairs):
    def works(columns):
        return len({0, *columns, *(columns[a] ^ columns[b] for a, b in pairs)}) == 6 + len(pairs)

    design = fractional_factorial(5, estimable=[f"x{a + 1}:x{b + 1}" for a, b in pairs])
    assert clear(matrix(design), pairs)
    assert len(design) == (8 if any(map(works, itertools.permutations(range(1, 8), 5))) else 16)


@given(st.sets(st.sampled_from(list(itertools.combinations(range(9), 2))), min_size=1, max_size=8))
def test_estimable_interactions_are_clear(pairs):
    design = fractional_factorial(9, estimable=[f"x{a + 1}:x{b + 1}" for a, b in pairs])
    assert clear(matrix(design), pairs)


@given(st.sets(st.sampled_from(list(itertools.combinations(range(6), 2))), min_size=4, max_size=9))
def test_estimable_has_the_highest_resolution_of_any_assignment_to_16_runs(pairs):
    columns = ASSIGNMENTS.T
    terms = np.sort(
        [0 * columns[0], *columns, *(columns[a] ^ columns[b] for a, b in pairs)], axis=0
    )
    working = columns[:, np.diff(terms, axis=0).all(axis=0)]
    triples = itertools.combinations(working, 3)
    fourth = np.all([a ^ b ^ c for a, b, c in triples], axis=0).any()
    design = fractional_factorial(6, estimable=[f"x{a + 1}:x{b + 1}" for a, b in pairs])
    assert (len(design), design.resolution) == ((16, 3 + fourth) if working.size else (32, 6))


def test_generators_may_be_letters_or_names_with_signs():
    by_letters = fractional_factorial(5, generators=["D=AB", "E=-AC"])
    assert by_letters == fractional_factorial(5, generators=["x5 = - x1*x3", "x4=x1*x2"])
    assert by_letters.alias_chains()[0] == "x1 = x2:x4 = -x3:x5"
    names = dict.fromkeys(["a*b", "a", "b=c", "-d"], (0, 1))
    points = matrix(fractional_factorial(names, generators=["b=c=a*b*a*-d"]))
    assert (points.prod(axis=1) == 1).all()


def test_letters_skip_i_unless_it_is_written():
    products = ["E=ABC", "F=ABD", "G=ACD", "H=BCD"]
    with_j = fractional_factorial(9, generators=[*products, "J=ABCD"])
    assert with_j == fractional_factorial(9, generators=[*products, "I=ABCD"])


@given(st.lists(st.text("ABCDEx1234=*-+ :", max_size=12) | st.text(max_size=8), max_size=3))
def test_any_text_as_generators_gives_a_design_or_an_input_error(generators):
    try:
        design = fractional_factorial(4, generators=generators)
    except InputError:
        return
    assert is_orthogonal(model(matrix(design)))


@pytest.mark.parametrize(
    ("factors", "options", "message"),
    [
        (
            9,
            {"runs": 16, "resolution": 4},
            "9 factors at resolution IV need 32 runs; 16 runs give III",
        ),
        (9, {"runs": 8}, "at least 16 runs"),
        (9, {"runs": 24}, "16 or 32, not 24"),
        (3, {"runs": 16}, "only 8 points"),
        (20, {"runs": 8192}, "at most 4,096 runs"),
        (4096, {}, "limit of 4,096 runs"),
        (70, {"resolution": 5}, "4,096 runs give IV"),
        (5, {"generators": ["D=AB", "E=-AB"]}, "dependent.*'D=AB' and 'E=-AB'.*'x4' and 'x5'"),
        (5, {"generators": ["D=AB", "E=ABD"]}, "'E=ABD' is dependent"),
        (5, {"generators": ["D=AE", "E=BD"]}, "'D=AE' and 'E=BD' are dependent"),
        (5, {"generators": ["D=AB", "D=AC"]}, "both define 'x4'"),
        (4, {"generators": ["D=AZ"]}, "A to D"),
        (4, {"generators": ["x4=x1*x9"]}, "No factor called 'x9'"),
        (4, {"generators": "D=ABC"}, "must be a list"),
        (4, {"generators": ["D=AB"], "resolution": 4}, "resolution III, not IV"),
        (4, {"generators": ["D=AB"], "runs": 16}, "make 8 runs"),
        (4, {"generators": ["D=AB"], "estimable": ["x1:x2"]}, "don't keep 'x1:x2' clear"),
        (40, {"generators": ["D=AB"]}, "the limit is 200,000"),
        (6, {"runs": 8, "estimable": ROTTERDAM}, "16 runs do"),
        (3, {"estimable": ["x1^2"]}, r"'x1\^2', which needs three levels"),
        (128, {"estimable": ["x1:x2"]}, "up to 127 factors"),
        ({"rule": ["a", "b", "c"], "x": (0, 1)}, {}, "levels of 'rule'"),
    ],
)
def test_an_impossible_request_names_its_cause(factors, options, message):
    with pytest.raises(InputError, match=message):
        fractional_factorial(factors, **options)


def test_a_fraction_with_no_generator_is_the_full_factorial():
    assert fractional_factorial(4, runs=16) == full_factorial(4)
