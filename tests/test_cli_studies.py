"""`simwidgets run`, `report` and `verify`."""

import subprocess
import sys
from pathlib import Path

import pytest

import simwidgets as sw
from simwidgets.cli import main
from tests.study.models import FACTORS, plane

MODULE = """
SLOPE = 3
def line(a=1.0, *, rng):
    return 10 + SLOPE * a + a * rng.normal()
def other(a=1.0, *, rng):
    return rng.normal()
"""
BEGIN = """
import simwidgets as sw, lines
sw.Study(lines.line, {"a": (1, 2)}, path="s.simstudy").run_pilot()
"""


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", list(sys.path))


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], capture_output=True, text=True)


def test_a_study_is_carried_on_reported_and_verified_from_the_shell():
    Path("lines.py").write_text(MODULE, encoding="utf-8")
    assert python("-c", BEGIN).returncode == 0
    refused = python("-m", "simwidgets", "run", "s.simstudy", "--model", "lines:other")
    assert (refused.returncode, "is not the model" in refused.stderr) == (2, True)
    ran = python("-m", "simwidgets", "run", "s.simstudy", "--model", "lines:line", "--workers", "2")
    assert ran.stdout.startswith("Raising a from 1 to 2 raises response by"), ran.stderr
    assert main(["report", "s.simstudy", "-o", "r.ipynb", "--model", "lines.py:line"]) == 0
    Path("lines.py").unlink()
    assert main(["verify", "r.ipynb"]) == 0


def test_a_report_needs_no_model():
    sw.Study(plane, FACTORS, path="s.simstudy").complete()
    assert main(["report", "s.simstudy", "-o", "r.html"]) == 0
    assert "does not carry its model" in Path("r.html").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("run none.simstudy --model math:sin", "There is no study"),
        ("run s.simstudy --model plane", "must be like"),
        ("run s.simstudy --model no_such_module:f", "can't be imported"),
        ("run s.simstudy --model tests.study.models:plain", "Did you mean 'plane'"),
        ("run s.simstudy --model tests.study.models:plane --workers 0", "at least 1"),
        ("report s.simstudy -o r.html", "Finish it"),
        ("verify s.simstudy", "not a simwidgets report"),
        ("verify none.ipynb", "There is no file"),
    ],
)
def test_errors_are_one_line(line, words, capsys):
    sw.Study(plane, FACTORS, path="s.simstudy")
    assert main(line.split()) == 2
    (message,) = capsys.readouterr().err.splitlines()
    assert words in message


@pytest.mark.parametrize("command", ["run", "report", "verify"])
def test_each_command_has_help(command, capsys):
    with pytest.raises(SystemExit, match="0"):
        main([command, "--help"])
    assert f"usage: simwidgets {command}" in capsys.readouterr().out
