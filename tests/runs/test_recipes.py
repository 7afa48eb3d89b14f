"""The recipes of docs/models.md, as they stand there, against closed forms."""

import re
from pathlib import Path

import numpy as np
import pytest
import statsmodels.api as sm

import simwidgets as sw

PAGE = Path(__file__).parents[2] / "docs" / "models.md"


@pytest.fixture(scope="module")
def recipes():
    text = PAGE.read_text(encoding="utf-8").partition("## Recipes")[2]
    names = {"sw": sw}
    exec("\n".join(re.findall(r"(?s)```python\n(.*?)```", text)), names)
    return names


def check(results, response, truth):
    """The fit is that of statsmodels, and the effect is within four standard errors."""
    fitted = sw.fit(results, response).coefficients
    coded = sm.add_constant(2.0 * results.frame["point"].to_numpy() - 1)
    theirs = sm.OLS(results.frame[response].to_numpy(), coded).fit().params
    np.testing.assert_allclose(fitted["estimate"], theirs)
    effect, expected = fitted.iloc[1], (truth[1] - truth[0]) / 2
    assert abs(effect["estimate"] - expected) < 4 * effect["std_error"] < expected / 2
    assert results.advice == ()


@pytest.mark.parametrize("name", ["bank", "call_center"])
def test_the_simpy_and_ciw_queues_match_the_closed_form(recipes, name):
    design = sw.designs.full_factorial({"arrival_rate": (0.2, 0.5)})
    options = {"run_length": 1000, "warm_up": 50, "progress": False}
    results = sw.run(recipes[name], design, replications=12, **options)
    check(results, "wait", [load / (1 - load) for load in (0.2, 0.5)])
    again = sw.run(recipes[name], design, replications=1, workers=2, **options)
    assert again.frame["wait"].tolist() == results._matrix()[:, 0].tolist()


def test_the_mesa_model_matches_the_closed_form(recipes):
    design = sw.designs.full_factorial({"reach": (0.1, 0.3)})
    results = sw.run(recipes["campaign"], design, replications=30)
    check(results, "informed", [1 - (1 - reach) ** 5 for reach in (0.1, 0.3)])
    assert results == sw.run(recipes["campaign"], design, replications=30)
