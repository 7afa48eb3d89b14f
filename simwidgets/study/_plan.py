"""Khorshid's ten steps in words: the one source for the wizard, the templates and the report."""

from typing import NamedTuple


class Stage(NamedTuple):
    number: int
    title: str
    method: str  # Of `Study`.
    question: str
    decides: str
    words: tuple[str, ...]  # Terms of art that the step uses.


_STAGES = (
    Stage(
        1,
        "Pilot",
        "run_pilot",
        "What does one run look like?",
        "A few runs in the middle of the ranges show how noisy the response is, "
        "and whether it settles.",
        ("pilot", "response", "replication", "autocorrelation", "interval"),
    ),
    Stage(
        2,
        "Start-up",
        "choose_start_up",
        "Where to start, and how much to delete?",
        "A run that starts empty is not typical at first. This step decides how many early "
        "observations to delete, or that the start is part of what you study.",
        ("warm-up", "steady state", "terminating", "bias"),
    ),
    Stage(
        3,
        "Sample size",
        "choose_sample_size",
        "How many replications, and how long?",
        "The pilot's noise sets how many runs each point needs for the precision that you want.",
        ("replication", "half-width", "run length", "point"),
    ),
    Stage(
        4,
        "Screening",
        "screen",
        "Which factors matter?",
        "Among many factors, a cheap experiment finds the few that matter. "
        "The rest are held still from here on.",
        ("screening", "threshold", "effect", "factor"),
    ),
    Stage(
        5,
        "Objective",
        "choose_objective",
        "Explore, or optimize?",
        "Exploring shows how each factor moves the response (steps 6 to 8). "
        "Optimizing looks for the best settings (step 9).",
        ("metamodel", "response", "factor"),
    ),
    Stage(
        6,
        "Model",
        "choose_terms",
        "Which terms should the metamodel have?",
        "The metamodel is a formula that stands in for the simulation. "
        "More terms follow it more closely, and need more points.",
        ("metamodel", "interaction", "curvature", "quadratic", "point"),
    ),
    Stage(
        7,
        "Design",
        "run_experiment",
        "Which settings should we run?",
        "The design is the list of settings to run, chosen so that every term can be estimated.",
        (
            *("design", "point", "alias", "resolution", "central composite", "D-optimal"),
            *("common random numbers", "replication", "efficiency"),
        ),
    ),
    Stage(
        8,
        "Regression",
        "fit",
        "Does it fit, and what matters?",
        "The metamodel is fitted to the runs and tested against them. "
        "Each factor's effect comes with an interval.",
        (
            *("metamodel", "effect", "interval", "lack of fit", "cross-validation", "residual"),
            *("interaction", "coded units", "alias", "fold-over", "axial point"),
        ),
    ),
    Stage(
        9,
        "Optimization",
        "optimize",
        "Which setting is best?",
        "A search moves toward better settings, or the alternatives race until one is left. "
        "Fresh runs then measure the winner.",
        ("confirmation", "indifference", "ridge", "canonical analysis", "interval"),
    ),
    Stage(
        10,
        "Report",
        "conclude",
        "What did we learn?",
        "The study ends with its answer, and a report that reruns to the same numbers.",
        ("confirmation", "effect", "interval"),
    ),
)
STAGES = {stage.number: stage for stage in _STAGES}
