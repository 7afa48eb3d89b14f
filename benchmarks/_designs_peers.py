"""Run under a peer's interpreter: its designs and processor times, as JSON."""

import itertools
import json
import sys
import time

import numpy as np

SEEDS = range(3)
# Terms, factors, runs, and the best log det(X'X) that long searches have found.
PROBLEMS = [
    ("quadratic", 3, 10, 14.0985),
    ("quadratic", 3, 14, 18.6913),
    ("quadratic", 4, 15, 27.7874),
    ("quadratic", 4, 20, 33.4698),
    ("quadratic", 5, 21, 47.5803),
    ("quadratic", 5, 26, 53.1144),
    ("quadratic", 6, 28, 71.7290),
    ("quadratic", 6, 34, 79.0381),
    ("quadratic", 8, 50, 146.3226),
    ("linear", 10, 11, 25.3996),
    ("linear", 14, 15, 39.7022),
]
FRACTIONS = [(size, resolution) for resolution in (3, 4) for size in range(5, 32)]


def timed(work, *arguments):
    start = time.process_time()
    points = work(*arguments)
    return np.asarray(points, dtype=float).tolist(), time.process_time() - start


def pyoptex():
    from pyoptex.doe import fixed_structure as doe
    from pyoptex.doe.fixed_structure.metric import Dopt
    from pyoptex.utils.model import model2Y2X, partial_rsm_names

    def design(terms, size, runs, seed):
        np.random.seed(seed)
        factors = [doe.Factor(f"x{place}") for place in range(size)]
        kind = "quad" if terms == "quadratic" else "lin"
        model = partial_rsm_names({factor.name: kind for factor in factors})
        functions = doe.default_fn(factors, Dopt(), model2Y2X(model, factors))
        return doe.create_fixed_structure_design(doe.create_parameters(factors, functions, runs))[0]

    design("quadratic", 2, 7, 0)  # Leaves any compilation out of the times.
    return [[timed(design, *problem[:3], seed) for seed in SEEDS] for problem in PROBLEMS]


def pydoe():
    import pydoe

    def design(terms, size, runs):
        candidates = np.array(list(itertools.product([-1.0, 0, 1], repeat=size)))
        return pydoe.optimal_design(candidates, runs, 2)[0]

    # With more candidates it takes minutes.
    optimal = [timed(design, *problem[:3]) if problem[1] <= 5 else None for problem in PROBLEMS]
    return optimal, [timed(pydoe.fracfact_by_res, *each) for each in FRACTIONS]


if __name__ == "__main__":
    print(json.dumps({"pyoptex": pyoptex, "pydoe": pydoe}[sys.argv[1]]()))
