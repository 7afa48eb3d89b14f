"""Models that keep state outside themselves, as those typed into notebooks do."""

import numpy as np
import pytest

from simwidgets.runs import Store, describe, model_source, run

TOP = """
import random, types
import ciw, numpy as np, pandas as pd, simpy
waits, stats, space = [], {"waits": [], "scale": 1}, types.SimpleNamespace(waits=[], scale=1)
class g:
    waits = []
    scale = 1
def reset():
    waits.clear()
def serve(x):
    {waits}.append(1.25 * x * random.random())
def model(x=1.0, seed=0):
    {opening}
    serve(x)
    return np.mean({waits})
"""
RESETS = [
    ("waits", "waits.clear()"),
    ("waits", "del waits[:]"),
    ("waits", "reset()"),
    ("waits", "global waits; random.seed(seed); np.random.seed(seed); waits = []"),
    ("fresh", "global env, fresh; env = simpy.Environment(); fresh = []"),
    ("g.waits", "g.gap = g.scale / x; g.waits = []"),
    ("g.waits", "g.waits.clear()"),
    ("stats['waits']", "stats['x'] = x * stats['scale']; stats['waits'] = []"),
    ("space.waits", "space.waits = []"),
]


def text(waits, opening):
    return TOP.replace("{waits}", waits).replace("{opening}", opening)


def digest(module):
    return describe(module.model).fingerprint


def made(model, store):
    return run(model, [{"x": 1}, {"x": 2}], replications=2, store=store, progress=False)


def assert_carried(model, load):
    source = model_source(model)
    assert source.reason == ""
    again = getattr(load(source.code), source.name)
    assert describe(again).fingerprint == describe(model).fingerprint
    assert made(again, None).frame.equals(made(model, None).frame)


@pytest.mark.parametrize(("waits", "opening"), RESETS)
def test_what_a_model_resets_first_is_no_part_of_it_after_a_trial_call(load, waits, opening):
    module = load(text(waits, opening))
    before = digest(module)
    module.model(7.0)
    assert digest(module) == before != digest(load(text(waits, opening).replace("1.25", "1.5")))
    assert made(module.model, Store(None)).advice == ()
    assert_carried(module.model, load)


@pytest.mark.parametrize(
    "body",
    [
        "global n; old = n; n = 0; return old",
        "global n; n = n + 1; return n",
        "global n; old = peek(); n = 0; return old",
        "global n; old = max(map(peek, [0])); n = 0; return old",
        "global n; old = globals()['n']; n = 0; return old + n",
        "global n\n  if x > 5: n = 0\n  return n",
        "global n\n  if x > 0: return peek()\n  n = 0",
        "later(); return n",
        "old = sum(log); log.clear(); return old",
        "old = table['n']; table['n'] = 0; return old",
        "table['x'] = x; return table['n']",
        "other = table; old = other['n']; table['n'] = 0; return old",
        "old = g.n; g.n = 0; return old",
        "old = settings.n; g.n = 0; return old",
        "return frame.query('a > @n').a.sum()",
    ],
)
def test_a_value_that_may_be_read_before_it_is_reset_still_counts(load, body):
    start = """
import pandas as pd
n, log, table, frame = 1, [1], {"n": 1}, pd.DataFrame({"a": [0, 2]})
class g: n = 1
def peek(_=0): return n
def later():
  global n
  n = 0
  yield
def model(x=1, settings=SETTINGS):
  """.replace("SETTINGS", "g" if "settings" in body else "None")
    module = load(start + body)
    before = digest(module)
    module.n = module.log[0] = module.table["n"] = module.g.n = 3
    assert digest(module) != before


def test_a_list_that_piles_up_over_the_runs_makes_them_unreliable(load):
    results = made(load(text("waits", "pass")).model, Store(None))
    assert ([each.code for each in results.advice], results.reliable) == (["kept_list"], False)
    assert "waits.clear()" in results.advice[0].message


NETWORK = """
import ciw
laws = {"arrival": ciw.dists.Exponential(1), "service": ciw.dists.Uniform(0.5, 1.25)}
def build():
    return ciw.create_network(
        arrival_distributions=[laws["arrival"]],
        service_distributions=[laws["service"]],
        number_of_servers=[1],
    )
network = build()
def model(x, seed):
    ciw.seed(seed)
    simulation = ciw.Simulation(NETWORK)
    simulation.simulate_until_max_customers(10)
    return [x * record.waiting_time for record in simulation.get_all_records()]
"""


def test_a_librarys_object_that_runs_change_loses_no_run_and_an_edit_to_it_is_seen(load):
    module, store = load(NETWORK.replace("NETWORK", "network")), Store(None)
    made(module.model, store)
    made(module.model, store)
    assert store.run_count() == 4
    module.network.service_centres[0].number_of_servers = 2
    made(module.model, store)
    assert store.run_count() == 8


@pytest.mark.parametrize(
    "source",
    [
        NETWORK.replace("NETWORK", "build()"),
        "log = []\ndef note(x): log.append(x)\ndef model(x):\n log.append(x)\n note(x)\n return x",
        "import pandas as pd\nt = pd.DataFrame(columns=['a'])\ndef model(x): return x + len(t)",
    ],
    ids=["Ciw's distributions", "a shared log", "an empty table"],
)
def test_source_carries(load, source):
    assert_carried(load(source).model, load)


def test_a_series_may_be_a_dicts_values_and_leaves_out_what_is_masked():
    def model(x):
        return {"a": {"u": 1, "v": 3}.values(), "b": np.ma.array([1.0, 100.0], mask=[0, 1])}

    assert made(model, None).frame.loc[0, ["a", "b"]].tolist() == [2, 1]
