"""Results built from a table of points by replications."""

import itertools

import numpy as np
import pandas as pd

import simwidgets as sw


def grid(**levels):
    return pd.DataFrame(itertools.product(*levels.values()), columns=list(levels))


def table_of(points, values):
    values = np.asarray(values, dtype=float).reshape(len(points), -1)
    frame = points.loc[points.index.repeat(values.shape[1])].reset_index(drop=True)
    return frame.assign(y=values.ravel(), day=np.tile(np.arange(values.shape[1]), len(points)))


def results_of(points, values, random_numbers="independent", factors=None, **options):
    return sw.Results.from_frame(
        table_of(points, values),
        factors or list(points.columns),
        "y",
        replication="day",
        random_numbers=random_numbers,
        **options,
    )


def noisy(points, means, replications=6, spread=0.1, seed=0, **options):
    noise = np.random.default_rng(seed).normal(size=(len(points), replications))
    return results_of(points, np.asarray(means)[:, None] + spread * noise, **options)


def codes(result):
    return {item.code: item.severity for item in result.advice}


def covers(table, truth):
    return (table["low"].to_numpy() <= truth) & (truth <= table["high"].to_numpy())


CUBE = grid(a=[-1, 1], b=[-1, 1], c=[-1, 1])
SQUARE = grid(a=[-1, 0, 1], b=[-1, 0, 1])
