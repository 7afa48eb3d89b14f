import functools
import json
import textwrap
import threading
from typing import Literal

import numpy as np
import pytest

from simwidgets import InputError
from simwidgets.runs import Description, Parameter, Store, describe, run

MODEL = """
import dataclasses, enum, functools, types
import numpy as np, pandas as pd, scipy.stats

RATE = 1.5
TABLE = {"a": [1, 2]}
ARRAY = np.array([3.0, 4.0])
FRAME = pd.DataFrame({"cost": [5, 6]})
SERVICE = scipy.stats.expon(scale=7)
SPACE = types.SimpleNamespace(size=8)
RULES = {"up": lambda v: v + 9, "down": lambda v: v - 10}
UNUSED = 11

class Kind(enum.Enum):
    ONE = 12

@dataclasses.dataclass
class Stock:
    level: int = 13
    lots: list = dataclasses.field(default_factory=lambda: [14])
    def take(self):
        self.level -= 15
    @property
    def worth(self):
        return 16 * self.level

class Slim:
    __slots__ = ("width",)
    def __init__(self, width):
        self.width = width

TEMPLATE, SLIM = Stock(level=17), Slim(18)

@functools.cache
def helper(n):
    return n and helper(n - 1) + 19

def make(slope):
    return lambda v: slope * v

line, bound = make(20), functools.partial(pow, exp=21)

def model(x=22, *, scale=23, rng):
    "A docstring."
    # A comment.
    used = RATE, TABLE, ARRAY, FRAME, SERVICE, SPACE, RULES, Kind, TEMPLATE, SLIM, line, bound
    return x + helper(24) + len(f"{x:>25}") + len(used)
"""


def digest(module):
    return describe(module.model).fingerprint


@pytest.mark.parametrize(
    "old", ["1.5", "2]", "4.0", "6]", "=7", "=8", "+ 9", "- 10", *map(str, range(12, 26))]
)
def test_an_edit_to_anything_that_the_model_uses_changes_its_fingerprint(load, old):
    assert MODEL.count(old) == 1
    new = old[:-1] + "1]" if old.endswith("]") else old + "1"
    assert digest(load(MODEL.replace(old, new))) != digest(load(MODEL))


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("A comment", "Another\n    # comment"),
        ("A docstring", "Other words"),
        ("import data", "\n\n\nimport data"),
        ("UNUSED = 11", "UNUSED = 0"),
        ("x + helper(24)", "(x\n  + helper( 24 ))"),
        ("scale=23", "scale: float = 23"),
        ('"a": [1, 2]', "'a': [1, 1 + 1]"),
    ],
)
def test_layout_comments_file_and_module_leave_the_fingerprint(load, old, new):
    assert old in MODEL
    assert digest(load(MODEL.replace(old, new))) == digest(load(MODEL))


def test_the_fingerprint_is_the_same_in_every_version_of_python_and_its_libraries(load):
    # If this changes, every store that users have loses its runs.
    assert digest(load(MODEL)) == "62ee89737eecfe66c9effd8bd9abd0e9"


def test_the_loaded_code_counts_and_not_a_file_that_was_edited_since(load, tmp_path):
    old, new = load("def model(): return 1"), load("def model(): return 22")
    (tmp_path / old.__file__).write_text("def model(): return 22", encoding="utf-8")
    assert digest(old) != digest(new)


def test_a_function_with_no_source_is_known_by_its_instructions():
    def made(text):
        names = {}
        exec(text, names)
        return describe(names["model"]).fingerprint

    text = "K = 2\nclass A:\n  size = 3\ndef model(): return K + A.size + 4"
    assert made(text) == made(f"\n\n# moved\n{text}")
    assert len({made(text), *(made(text.replace(digit, "9")) for digit in "234")}) == 4


def test_lambdas_on_one_line_are_told_apart(load):
    module = load("a, b, c = (lambda x: x + 1), (lambda x: x + 2), (lambda x: lambda: x + 1)")
    again = load("c, a = (lambda x: lambda: x + 1), (lambda x: x + 1)")
    prints = [describe(each).fingerprint for each in (module.a, module.b, module.c)]
    assert len(set(prints)) == 3
    assert [describe(again.a).fingerprint, describe(again.c).fingerprint] == prints[::2]


@pytest.mark.parametrize(
    "use",
    [
        "import shop_helpers\ndef model(): return shop_helpers.cost()",
        "def model():\n  from shop_helpers import cost\n  return cost()",
    ],
)
def test_an_edit_in_another_module_of_the_users_is_seen(load, use):
    prints = []
    for price, unused in ((1, 1), (1, 2), (2, 2)):
        load(f"PRICE = {price}\nOTHER = {unused}\ndef cost(): return PRICE", "shop_helpers")
        prints.append(digest(load(use)))
    assert prints[0] == prints[1] != prints[2]


def test_partials_and_callable_objects_are_known_by_what_they_hold():
    class Queue:
        def __init__(self, servers):
            self.servers = servers

        def __call__(self, load=0.5):
            return load / self.servers

    models = [Queue(1), Queue(2), functools.partial(Queue(1), load=0.1), Queue(3).__call__]
    assert len({describe(each).fingerprint for each in models}) == 4
    assert describe(Queue(1)).fingerprint == describe(Queue(1)).fingerprint


STATEFUL = {
    "a log": "LOG = []\ndef model(x):\n  LOG.append(x)\n  return x",
    "a counter": "N = 0\ndef model(x):\n  global N\n  N += 1\n  return x",
    "a counter in a list": "N = [0]\ndef model(x):\n  N[0] += 1\n  return x",
    "a class's counter": "class C:\n  n = 0\ndef model(x):\n  C.n += 1\n  return x",
    "a default": "def model(x, log=[]):\n  log.append(x)\n  return x",
    "a setting": "class g:\n  x = 0\ndef model(x):\n  g.x = x\n  return g.x",
    "a global": "X = 0\ndef f(): return X\ndef model(x):\n  global X\n  X = x\n  return f()",
}
READ_BACK = {
    "a log": "LOG = []\ndef model(x):\n  LOG.append(x)\n  return x + 0 * len(LOG)",
    "a cache": "C = {}\ndef model(x):\n  return C.setdefault(x, x)",
    "settings": "P = {'x': 0, 'k': 1}\ndef model(x):\n  P['x'] = x\n  return P['x'] * P['k']",
    "an object": textwrap.dedent("""
        class M:
            calls = 0
            def __call__(self, x):
                self.calls += 1
                return x + 0 * self.calls
        model = M()
        model.calls = 0"""),
}


@pytest.mark.parametrize("text", STATEFUL.values(), ids=STATEFUL)
def test_state_that_no_result_can_depend_on_is_left_out(load, text):
    module = load(text)
    before = digest(module)
    module.model(5)
    assert digest(module) == before


@pytest.mark.parametrize("text", READ_BACK.values(), ids=READ_BACK)
def test_what_stored_runs_change_is_not_an_edit(load, text):
    module, store = load(text), Store(None)
    for replications in (1, 2, 2):
        run(module.model, [{"x": 1}, {"x": 2}], replications=replications, store=store)
    assert store.run_count() == 4
    assert digest(module) == digest(load(text))


def test_what_the_user_changes_between_runs_is_an_edit(load):
    module, store = load(READ_BACK["settings"]), Store(None)
    run(module.model, [{"x": 2}], replications=1, store=store)
    module.P["k"] = 10
    assert run(module.model, [{"x": 2}], replications=1, store=store).frame["response"][0] == 20


def test_a_lock_in_the_model_does_not_stop_it_being_known():
    lock = threading.Lock()
    assert len(describe(lambda: lock.locked()).fingerprint) == 32


def test_a_description_has_the_signature_and_survives_json():
    def queue(load, rule: "Literal['a', 'b']" = "a", table=np.pi, big=(1,), *, rng, run_length=9):
        yield load

    found = describe(queue)
    assert (found.name, found.takes, found.generator) == ("queue", ("rng", "run_length"), True)
    assert found.default_run_length == 9
    assert found.parameters == (
        Parameter("load"),
        Parameter("rule", False, "a", True, ("a", "b")),
        Parameter("table", False, np.pi, True),
        Parameter("big", False),
    )
    assert Description.from_json(json.loads(json.dumps(found.to_json()))) == found


@pytest.mark.parametrize("data", [None, {}, {"name": 1, "parameters": [], "takes": []}, [1]])
def test_a_damaged_description_is_refused(data):
    with pytest.raises(InputError, match="damaged"):
        Description.from_json(data)
