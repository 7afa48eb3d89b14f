"""Each size limit in docs/ is tried just past it, in one process with little memory and time.

Run as a script, this file is that process: it prints what each attempt raised.
"""

import gzip
import io
import json
import os
import struct
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import psutil
import pytest

import simwidgets as sw
from simwidgets import designs

SPARE_BYTES = 400_000_000
SPARE_CPU_SECONDS = 30


def unused(run_length=10, *, streams, **settings):
    raise AssertionError("A run was spent.")


def endless():
    while True:
        yield np.zeros(1000)


def points(count):
    return [{"x": x} for x in range(count)]


def labels(count):
    return [f"level {number}" for number in range(count)]


def qualitative(factors, levels):
    return {f"q{number}": labels(levels) for number in range(factors)}


def main_effects(count):
    return [f"x{number + 1}" for number in range(count)]


def pairs(count, factors):
    names = main_effects(factors)
    return [f"{a}:{b}" for place, a in enumerate(names) for b in names[:place]][:count]


def results(count, factors=1, **options):
    values = np.random.default_rng(0).uniform(-1, 1, (count, factors + 1))
    frame = pd.DataFrame(values, columns=[*main_effects(factors), "y"]).assign(day=range(count))
    return sw.Results.from_frame(frame, factors, "y", **options)


def sparse_file(size):
    with Path("large.csv").open("wb") as file:
        file.truncate(size)
    return "large.csv"


def claiming(archive, size):
    """The archive with another unpacked size in its last member's directory entry."""
    place = archive.rindex(b"PK\1\2") + 24
    return archive[:place] + struct.pack("<I", size) + archive[place + 4 :]


def zipped():
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("runs.csv", "1")
    return buffer.getvalue()


def workbook(last_row=2, last_column=1):
    book = openpyxl.Workbook()
    book.active.cell(1, 1, 1)
    book.active.cell(last_row, last_column, 2)
    book.save(buffer := io.BytesIO())
    return buffer.getvalue()


def screen(factors, **options):
    return sw.screen(unused, factors, threshold=1, **options)


# For each page of docs/: what is limited, the limit, and a call that just passes it.
LIMITS = {
    "designs": {
        "factors": (10_000, lambda: designs.random(10_001, 2)),
        "levels": (10_000, lambda: sw.Factor("x", levels=range(10_001))),
        "terms": (50_000, lambda: designs.random(316, 2).alias_matrix()),
        "points": (200_000, lambda: designs.latin_hypercube(1, 200_001)),
        "factorial points": (200_000, lambda: designs.full_factorial(2, levels=448)),
        "points times factors": (10_000_000, lambda: designs.random(100, 100_001)),
        "fraction runs": (4_096, lambda: designs.fractional_factorial(20, runs=8_192)),
        "estimable factors": (127, lambda: designs.fractional_factorial(128, estimable=["x1:x2"])),
        "estimable": (500, lambda: designs.fractional_factorial(40, estimable=pairs(501, 40))),
        "Plackett-Burman factors": (1_023, lambda: designs.plackett_burman(1_024)),
        "Plackett-Burman runs": (1_024, lambda: designs.plackett_burman(5, 1_028)),
        "composite factors": (40, lambda: designs.central_composite(41)),
        "Box-Behnken factors": (40, lambda: designs.box_behnken(41)),
        "definitive factors": (500, lambda: designs.definitive_screening(501)),
        "supersaturated factors": (1_000, lambda: designs.supersaturated(1_001, 20)),
        "supersaturated runs": (200, lambda: designs.supersaturated(300, 202)),
        "supersaturated effort": (1_000, lambda: designs.supersaturated(9, 6, effort=1_001)),
        "D-optimal terms": (300, lambda: designs.d_optimal(300, "linear", 400)),
        "D-optimal factors": (300, lambda: designs.d_optimal(301, ["x1"], 10)),
        "D-optimal runs": (2_000, lambda: designs.d_optimal(2, "linear", 2_001)),
        "D-optimal effort": (1_000, lambda: designs.d_optimal(2, "linear", 4, effort=1_001)),
        "recommended factors": (300, lambda: designs.recommend(301, "surface")),
        "evaluated terms": (2_000, lambda: designs.random(2_000, 2).evaluate("linear")),
        "model matrix": (10_000_000, lambda: designs.random(44, 10_091).evaluate("interactions")),
        "alias matrix": (10_000_000, lambda: designs.random(272, 300).alias_matrix()),
    },
    "models": {
        "run length": (100_000_000, lambda: sw.run(unused, [{}], run_length=100_000_001)),
        "unasked observations": (1_000_000, lambda: sw.run(endless, [{}])),
    },
    "running": {
        "runs": (10_000_000, lambda: sw.run(unused, points(11), replications=909_091)),
        "subruns": (100_000, lambda: sw.run(unused, [{}], subruns=100_001)),
        "blocked points": (
            2_048,
            lambda: sw.run(unused, points(2_049), random_numbers="schruben-margolin"),
        ),
        "workers": (60 if os.name == "nt" else 512, lambda: sw.run(unused, [{}], workers=513)),
    },
    "other-simulators": {
        "sheet runs": (100_000, lambda: sw.write_run_sheet([{}], "a.csv", replications=100_001)),
    },
    "files": {
        "file": (100_000_000, lambda: sw.read_table(sparse_file(100_000_001))),
        "gzip": (
            100_000_000,
            lambda: sw.read_table(gzip.compress(b"1")[:-4] + struct.pack("<I", 100_000_001)),
        ),
        "zip": (100_000_000, lambda: sw.read_table(claiming(zipped(), 100_000_001))),
        "workbook": (500_000_000, lambda: sw.read_table(claiming(workbook(), 500_000_001))),
        "cells of text": (10_000_000, lambda: sw.read_table(b"1\n" * 10_000_001)),
        "cells of a workbook": (10_000_000, lambda: sw.read_table(workbook(1_000_001, 10))),
    },
    "output-analysis": {
        "series": (100_000_000, lambda: sw.confidence_interval(np.broadcast_to(1.0, 100_000_001))),
        "series to cut": (100_000_000, lambda: sw.warm_up(range(100_000_001))),
    },
    "run-length": {
        "limit": (
            100_000_000,
            lambda: sw.run_to_precision(unused, {}, relative=0.1, limit=100_000_001),
        ),
    },
    "metamodels": {
        "fitted terms": (2_500, lambda: sw.fit(results(3, 72), terms=pairs(2_500, 72))),
        "points times terms": (
            50_000_000,
            lambda: sw.fit(results(20_113, 70), terms="interactions"),
        ),
        "points times replications": (
            50_000_000,
            lambda: sw.fit(results(7_072, replication="day", random_numbers="common")),
        ),
        "compared points": (1_000, lambda: sw.compare(results(1_001))),
        "radii": (
            1_000,
            lambda: sw.fit(results(20, 2), terms="quadratic").ridge(radii=np.linspace(0, 1, 1_001)),
        ),
    },
    "screening": {
        "factors without signs": (1_000, lambda: screen(1_001)),
        "supersaturated screening": (200, lambda: screen(201, method="supersaturated")),
        "many-level factors": (100, lambda: screen(qualitative(101, 3))),
        "screened levels": (100, lambda: screen(qualitative(2, 101))),
    },
    "optimization": {
        "budget": (100_000, lambda: sw.optimize(unused, 2, budget=100_001)),
        "searched factors": (50, lambda: sw.optimize(unused, 51, budget=100_000)),
        "surface factors": (
            15,
            lambda: sw.optimize(unused, 16, budget=100_000, method="response_surface"),
        ),
        "combinations": (1_000, lambda: sw.optimize(unused, qualitative(1, 1_001), budget=100_000)),
    },
    "selection": {
        "alternatives": (1_000, lambda: sw.select_best(unused, points(1_001), indifference=1)),
    },
}
CASES = [(page, name) for page, limits in LIMITS.items() for name in limits]


def cap_this_process():
    """Windows has no such caps, so there only the refusals are checked."""
    if sys.platform != "win32":
        import resource

        process = psutil.Process()
        memory = process.memory_info().vms + SPARE_BYTES
        seconds = int(sum(process.cpu_times()[:2])) + SPARE_CPU_SECONDS
        resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
        if sys.platform == "linux":
            resource.setrlimit(resource.RLIMIT_AS, (memory, memory))


def try_every_limit():
    # Libraries map much memory as they load, which is not what the cap is for.
    for name in ("fit", "optimize", "read_table", "run_to_precision", "screen", "select_best"):
        getattr(sw, name)
    cap_this_process()
    for page, name in CASES:
        try:
            LIMITS[page][name][1]()
            outcome = [False, "Nothing was raised."]
        except Exception as error:
            outcome = [isinstance(error, sw.InputError), f"{type(error).__name__}: {error}"]
        print(json.dumps([name, outcome]), flush=True)


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    child = subprocess.run(
        [sys.executable, __file__],
        cwd=tmp_path_factory.mktemp("limits"),
        env=os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        encoding="utf-8",
        timeout=600,
        check=False,
    )
    found = dict(map(json.loads, child.stdout.splitlines()))
    death = [False, f"The process ended first, with status {child.returncode}. {child.stderr}"]
    return {name: found.get(name, death) for _, name in CASES}


@pytest.mark.parametrize(("page", "name"), CASES)
def test_a_stated_limit_is_refused_just_past_it(page, name, outcomes):
    limit = LIMITS[page][name][0]
    refused, message = outcomes[name]
    assert refused, message
    assert f"{limit:,}" in message or f"{limit + 1:,}" in message
    assert "A run was spent" not in message
    manual = Path(__file__).parents[1] / "docs" / f"{page}.md"
    assert f"{limit:,}" in manual.read_text(encoding="utf-8")


if __name__ == "__main__":
    try_every_limit()
