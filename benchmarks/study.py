"""Do the headline intervals of whole studies cover, after all the choices made on the way?"""

import numpy as np

import simwidgets as sw
from benchmarks._harness import publish, table
from simwidgets.examples import inventory, inventory_mean_cost, mmc_mean_wait, mmc_queue
from simwidgets.study._context import middle

STUDIES = 200


def project(design=10.0, build=20.0, crews=2, rework=0.2, *, streams, **trivia):
    """A terminating model: the slowest of the crews' exponential jobs, and perhaps some rework."""
    building = streams["build"].exponential(build / crews, crews).max()
    again = (streams["luck"].random() < rework) * streams["rework"].exponential(30)
    small = sum(trivia.values()) * streams["trivia"].exponential(0.1)
    return streams["design"].exponential(design) + building + again + small


def project_mean(design, build, crews, rework, **trivia):
    harmonic = sum(1 / n for n in range(1, crews + 1))
    return design + build / crews * harmonic + 30 * rework + 0.1 * sum(trivia.values())


PROJECT = {
    "design": (5, 20),
    "build": (10, 40),
    "crews": sw.Factor("crews", 1, 5, integer=True),
    "rework": (0.1, 0.5),
} | {f"small{n}": (0, 1) for n in range(5)}
BUSY = {"arrival_rate": (0.7, 0.9), "service_rate": (1.0, 1.1)}


def queue_mean(**settings):
    return mmc_mean_wait(servers=1, **settings)


CASES = {
    "Terminating, skewed, 9 factors screened": (project, PROJECT, "explore", project_mean),
    "Terminating (s, S) inventory, explored": (inventory, None, "explore", inventory_mean_cost),
    "Terminating (s, S) inventory, minimized": (inventory, None, "minimize", inventory_mean_cost),
    "Steady-state M/M/1, load .42 to .7": (mmc_queue, None, "explore", queue_mean),
    "Steady-state M/M/1, load .64 to .9": (mmc_queue, BUSY, "explore", queue_mean),
}


def headlines(model, factors, goal, truth, seed):
    """Whether each headline interval covers, and whether the study stands by them."""
    study = sw.Study(model, factors, seed=seed)
    study._course.progress = False
    answer, center = study.complete(goal).steps[-1], middle(study.factors)
    if goal != "explore":
        row = answer.result.estimates.loc["Best"]
        return [row["low"] <= truth(**center | study.best) <= row["high"]], answer.reliable
    hits = [
        row.low
        <= truth(**center | {row.factor: row.end}) - truth(**center | {row.factor: row.start})
        <= row.high
        for row in answer.result.estimates.itertuples()
    ]
    return hits, answer.reliable


def main():
    rows = []
    for name, case in CASES.items():
        found = [headlines(*case, seed) for seed in range(STUDIES)]
        every = [hit for hits, _ in found for hit in hits]
        trusted = [hit for hits, reliable in found if reliable for hit in hits]
        flagged = np.mean([not reliable for _, reliable in found])
        rows.append(
            [name, len(every), f"{np.mean(every):.3f}", f"{flagged:.1%}", f"{np.mean(trusted):.3f}"]
        )
        print(rows[-1], flush=True)
    header = ["Model", "Intervals", "Coverage", "Studies marked unreliable", "Coverage of the rest"]
    publish(
        "study",
        "Whole studies",
        f"{STUDIES} calls of `Study.complete` for each model, seeded from 0, with suggestions "
        "taken. The report's headline 95% intervals are held against the exact answers. "
        "The target is .92.\n\n" + table(header, rows),
    )


if __name__ == "__main__":
    main()
