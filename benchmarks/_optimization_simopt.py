"""Runs in simoptlib's environment: one solver on one of its problems, judged on fresh runs."""

import json
import logging
import os
import sys
import warnings
from copy import deepcopy

import numpy as np

os.environ["MRG32K3A_BACKEND"] = "rust"

from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.base import Solution
from simopt.directory import problem_directory, solver_directory
from simopt.experiment.run_solver import run_solver


def bounded(name, low, high, budget):
    """The problem within stated bounds, over which its random solutions are then uniform."""

    class Bounded(problem_directory[name]):
        lower_bounds = property(lambda self: (low,) * self.dim)
        upper_bounds = property(lambda self: (high,) * self.dim)

        def get_random_solution(self, rand_sol_rng):
            return tuple(rand_sol_rng.uniform(low, high) for _ in range(self.dim))

    return Bounded(fixed_factors={"budget": budget})


def simulate(problem, x, streams, replications):
    solution = Solution(tuple(x), problem)
    solution.attach_rngs(streams, copy=False)
    problem.simulate(solution, replications)
    return float(solution.objectives.mean())


def ours(problem, seed):
    import simwidgets as sw

    names = [f"x{place}" for place in range(problem.dim)]
    template = MRG32k3a()

    def model(*, seed, **settings):
        streams = [deepcopy(template) for _ in range(problem.model.n_rngs)]
        states = np.random.default_rng(seed).integers(1, 2**31, (len(streams), 6)).tolist()
        for stream, state in zip(streams, states, strict=True):
            stream.setstate(tuple(state))
        return simulate(problem, [settings[name] for name in names], streams, 1)

    optimum = sw.optimize(
        model,
        dict.fromkeys(names, (problem.lower_bounds[0], problem.upper_bounds[0])),
        goal="maximize" if problem.minmax[0] > 0 else "minimize",
        budget=problem.factors["budget"],
        start=dict(zip(names, problem.factors["initial_solution"], strict=True)),
        seed=seed,
        progress=False,
    )
    return [optimum.best[name] for name in names]


def answers(problem, solver, searches):
    if solver == "start":
        return [problem.factors["initial_solution"]]
    if solver == "simwidgets":
        return [ours(problem, seed) for seed in range(searches)]
    history, _ = run_solver(solver_directory[solver](), problem, searches, n_jobs=1)
    return history.groupby("mrep")["solution"].last().tolist()


def judged(problem, x, replications):
    """The mean of runs that are the same for every answer, on a stream that no solver uses."""
    streams = [MRG32k3a(s_ss_sss_index=[0, place, 0]) for place in range(problem.model.n_rngs)]
    return simulate(problem, x, streams, replications)


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    logging.disable()
    name, low, high, budget, searches, replications, solvers = json.loads(sys.argv[1])
    problem = bounded(name, low, high, budget)
    values = {
        solver: [judged(problem, x, replications) for x in answers(problem, solver, searches)]
        for solver in solvers
    }
    print(json.dumps(values))
