"""Small models with known answers. Their noise does not cancel under common random numbers."""

import numpy as np
from scipy.signal import lfilter

import simwidgets as sw
from simwidgets.runs import describe

FACTORS = {"a": (0.0, 2.0), "b": (1.0, 3.0)}


def plane(a=1.0, b=2.0, offset=0.0, *, rng):
    """From low to high, a raises y by 6 and b lowers it by 2."""
    noise = (1 + a / 4) * rng.normal() + np.sin(3 * b + a) * rng.normal() / 2
    return {"y": 20 + offset + 3 * a - b + noise, "z": a + rng.normal()}


def bowl(a=1.0, b=2.0, *, rng):
    """Least, at 10, where a = 0.5 and b = 2.5."""
    return 10 + 4 * (a - 0.5) ** 2 + 4 * (b - 2.5) ** 2 + (1 + a) / 5 * rng.normal()


def rules(rule="A", *, rng):
    return {"A": 12, "B": 10, "C": 13}[rule] + rng.normal(size=3)["ABC".index(rule)]


def drifting(a=1.0, b=2.0, *, run_length, rng):
    """An AR(1) series that starts 10 too high, and settles at 20 + 3a - b."""
    noise = rng.normal(size=run_length) * (1 + a / 4)
    noise[0] += 10
    return 20 + 3 * a - b + lfilter([1], [1, -0.9], noise)


def many(*, rng, **x):
    return 50 + 8 * x["x2"] - 6 * x["x7"] + rng.normal() * (1 + x["x1"] / 10)


class Counted:
    """A model that counts its calls, and can be made to stop or fail."""

    def __init__(self, model=plane):
        self.model, self.calls, self.before_run = model, 0, lambda: None
        self._description = describe(model)
        self.__name__ = model.__name__

    def __call__(self, **settings):
        self.before_run()
        self.calls += 1
        return self.model(**settings)


def fill_in(path, model=plane, rows=slice(None)):
    """Do what a user does with a run sheet."""
    sheet = sw.read_table(path).astype({"y": float})
    for place, row in sheet.iloc[rows].iterrows():
        sheet.loc[place, "y"] = model(row["a"], row["b"], rng=np.random.default_rng(row["seed"]))[
            "y"
        ]
    sheet.to_csv(path, index=False) if str(path).endswith(".csv") else sheet.to_excel(
        path, index=False
    )
