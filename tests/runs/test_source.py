import json
import textwrap

import nbformat
import numpy as np
import pytest
from nbclient import NotebookClient

from simwidgets.runs import AbsentModel, Description, describe, model_source, run

SETUP = '''
import collections, dataclasses, datetime, enum, functools, itertools, math, random
import scipy.stats
from dataclasses import dataclass, field
from pathlib import Path
from random import expovariate
from typing import Literal, NamedTuple
import numpy as np
import pandas as pd
import simpy
import helpers
from helpers import doubled
import simwidgets as sw
from simwidgets.examples import clinic

RATE = 1.5
NOTE = """two
    lines"""
WEIGHTS = np.array([[0.1, 0.2], [0.3, float("inf")]])
DEMAND = pd.DataFrame({"item": ["a", "b"], "mean": [2.5, 4.0], "lot": [1, 2]}).set_index("item")
SERVICE = scipy.stats.gamma(2, scale=0.5)
START = datetime.date(2020, 2, 29)
TABLE = {"a": (1, 2), "b": {3, 4}, 5: collections.deque([1], maxlen=3), "p": Path("x/y")}
LOG, IDS = [], itertools.count()

class g:
    counters = 1
    horizon = 10

class Kind(enum.Enum):
    WALK_IN = 1
    URGENT = 3

class Order(NamedTuple):
    size: int = 2

@dataclass(frozen=True)
class Costs:
    holding: float = 0.5
    extras: list = field(default_factory=list)

class Base:
    def step(self):
        return Shop.bonus

class Shop(Base):
    """A shop."""
    bonus = 2

    def __init__(self, size):
        self.__size = size  # Private.

    @property
    def size(self):
        return self.__size

    @staticmethod
    def label():
        return """a
        b"""

    def __call__(self, x=1.0, *, rng):
        return x * self.size + super().step() + len(self.label()) + rng.random()

@functools.lru_cache(maxsize=None)
def fibonacci(n):
    return n if n < 2 else fibonacci(n - 1) + fibonacci(n - 2)

def timed(function):
    @functools.wraps(function)
    def wrapper(*arguments, **keywords):
        return function(*arguments, **keywords) + RATE
    return wrapper
'''
MODELS = """
g.horizon = 20
COSTS = Costs(extras=[Order(5), Kind.URGENT])

def constants(x=RATE, rule: Literal["a", "b"] = "a", *, rng: np.random.Generator):
    LOG.append(x)
    extra = DEMAND.loc[rule, "mean"] + WEIGHTS[0, 1] + START.day + len(NOTE) + len(TABLE)
    return x * RATE + extra + SERVICE.rvs(random_state=rng) + scipy.stats.norm.cdf(x)

def classes(x=1.0, costs: Costs = COSTS, *, rng):
    return costs.holding + costs.extras[0].size + Kind.URGENT.value + fibonacci(9) + rng.random()

def bank(x=1.0):
    g.counters = x
    env, waits = simpy.Environment(), []
    def customer():
        while True:
            next(IDS)
            yield env.timeout(expovariate(g.counters))
            waits.append(env.now * random.random())
    env.process(customer())
    env.run(until=g.horizon)
    return waits

def make(slope, noise):
    calls = 0
    def line(x=1.0, *, rng):
        nonlocal calls
        calls += 1
        return slope * x + noise(rng)
    return line

@timed
def decorated(x=1.0, *, rng):
    return helpers.shifted(x) + doubled(x) + rng.random()

first, second = (lambda rng: rng.normal()), (lambda rng: rng.random())
MODELS = {
    "constants": constants,
    "classes": classes,
    "bank": bank,
    "closure": make(3, second),
    "object": Shop(4),
    "method": Shop(5).__call__,
    "partial": functools.partial(constants, rule="b"),
    "lambda": lambda x, rng: math.sqrt(x) + first(rng),
    "decorated": decorated,
    "module": helpers.model,
}
"""
HELPERS = """
import numpy as np
SHIFT = np.float32(0.25)
def shifted(x):
    return x + SHIFT
def doubled(x):
    return 2 * x
def model(x=1.0, *, streams):
    return shifted(x) + streams["a"].random()
"""
MEASURE = """
import json
from simwidgets.runs import describe, model_source, run
def measure(model, **options):
    frame = run(model, [{"x": 1.0}, {"x": 2.0}], replications=2, progress=False, **options).frame
    return [describe(model).fingerprint, frame["response"].tolist()]
"""


def printed(folder, *cells):
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(c) for c in cells])
    NotebookClient(notebook, timeout=600, resources={"metadata": {"path": folder}}).execute()
    return [
        json.loads(text)
        for cell in notebook.cells
        if (text := "".join(each.text for each in cell.outputs if each.get("name") == "stdout"))
    ]


@pytest.fixture(scope="module")
def typed(tmp_path_factory):
    """Each model's fingerprint, responses and source, from the kernel that it was typed into."""
    folder = tmp_path_factory.mktemp("notebook")
    (folder / "helpers.py").write_text(HELPERS, encoding="utf-8")
    report = """
        before = {name: describe(model).fingerprint for name, model in MODELS.items()}
        serial = {name: measure(model, store="runs.db") for name, model in MODELS.items()}
        sources = {name: vars(model_source(model)) for name, model in MODELS.items()}
        parallel = {name: measure(model, workers=2) for name, model in MODELS.items()}
        print(json.dumps(dict(before=before, serial=serial, sources=sources, parallel=parallel)))
    """
    return printed(folder, SETUP, MODELS, MEASURE, textwrap.dedent(report))[0]


def test_models_typed_into_a_notebook_give_the_same_numbers_on_spawned_workers(typed):
    assert typed["parallel"] == typed["serial"]


def test_running_a_notebooks_models_leaves_their_fingerprints(typed):
    assert {name: each[0] for name, each in typed["serial"].items()} == typed["before"]
    assert len(set(typed["before"].values())) == 10


def test_source_makes_the_same_model_in_a_fresh_kernel_and_an_empty_folder(typed, tmp_path):
    assert [each["reason"] for each in typed["sources"].values()] == [""] * 10
    cells = []
    for each in typed["sources"].values():
        check = f"print(json.dumps(measure({each['name']})))"
        cells += ["%reset -f", each["code"], MEASURE + check]
    assert dict(zip(typed["sources"], printed(tmp_path, *cells), strict=True)) == typed["serial"]


def test_source_keeps_comments_and_leaves_out_what_the_model_does_not_use(typed):
    source = typed["sources"]["object"]["code"]
    assert "# Private." in source
    assert "Costs" not in source
    assert "LOG = []" in typed["sources"]["constants"]["code"]


@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("RNG = np.random.default_rng()\ndef model(): return RNG.random()", "'RNG' needs a Gen"),
        ("BIG = np.zeros(100_001)\ndef model(): return BIG[0]", "'BIG' holds 100,001 values"),
        ("import threading\nL = threading.Lock()\ndef model(): return L.locked()", "'L' needs a"),
        ("exec('def model(): return 1')", "source of 'model' is not at hand"),
        ("LOOP = []\nLOOP.append(LOOP)\ndef model(): return len(LOOP)", "contains itself"),
    ],
)
def test_what_cannot_be_carried_is_named(load, body, reason):
    found = model_source(load(f"import numpy as np\n{body}").model)
    assert found.code == ""
    assert reason in found.reason


@pytest.mark.parametrize(
    "value",
    [
        "np.zeros((0, 3))",
        "np.array(['a', 'bc'])",
        "np.arange(40, dtype='int8').reshape(2, 20).T",
        "np.array(['2020-01-01'], dtype='datetime64[D]')",
        "np.bool_(True), 1 + 2j, b'x', range(3), float('nan'), frozenset('ab')",
        "pd.Series([1.5, None], index=['a', 'b'], name='s')",
        "pd.DataFrame({'a': pd.Categorical(['x', 'y']), 'b': pd.array([1, None])})",
        "pd.DataFrame({'c': [None, 'z'], 't': pd.date_range('2020', periods=2)})",
        "pd.DataFrame({'t': ['a', 'b'], 'k': [1, 2], 'v': 0}).set_index(['t', 'k'])",
        "collections.defaultdict(list, a=[1]), collections.Counter('aab')",
        "types.SimpleNamespace(a=None, f=np.sqrt, g=max)",
        "fractions.Fraction(1, 3), collections.namedtuple('P', 'x y')(1, 2)",
        r"""'it\'s "ρ" \n ${x} \\'""",
    ],
)
def test_constants_come_back_with_the_same_fingerprint(load, value):
    imports = "import collections, fractions, types, numpy as np, pandas as pd"
    model = load(f"{imports}\nVALUE = {value}\ndef model(): return len([VALUE])").model
    again = load(model_source(model).code).model
    assert describe(again).fingerprint == describe(model).fingerprint


def test_names_of_ours_give_way_to_the_users(load):
    text = "import numpy\nA = numpy.ones(2)\nnp = 3\ndef model(): return A.sum() + np"
    assert load(model_source(load(text).model).code).model() == 5


def test_a_file_edited_after_it_was_loaded_is_not_taken_for_the_model(load):
    module = load("def model(): return 1")
    with open(module.__file__, "w", encoding="utf-8") as file:  # noqa: PTH123
        file.write("def model(): return 22")
    assert "edited after it was loaded" in model_source(module.model).reason


def test_a_stand_in_has_no_source():
    absent = AbsentModel(Description("plant", fingerprint="plant"))
    assert "not in this kernel" in model_source(absent).reason


def test_a_model_that_wraps_an_installed_one_imports_it(load):
    text = """
        from simwidgets.examples import clinic as inner
        def model(*, streams): return inner(streams=streams)
    """
    model = load(text).model
    source = model_source(model).code
    assert "from simwidgets.examples import clinic as inner" in source
    first, second = (run(each, [{}], replications=1) for each in (model, load(source).model))
    assert np.array_equal(first.frame, second.frame)
