import sys

import pytest
from jupyterlab.labapp import LabApp

from simwidgets import cli
from tests.installation import ROOT, run

NOTEBOOKS = ROOT / "notebooks"
KINDS = ["wizard", "terminating", "steady-state", "optimization", "selection", "outside-simulator"]


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("kind", KINDS)
def test_new_copies_the_template(kind, tmp_path):
    assert cli.main(["new", "studies/v1.2 ρ", "--template", kind]) == 0
    made = tmp_path / "studies" / "v1.2 ρ.ipynb"
    assert made.read_bytes() == (NOTEBOOKS / "templates" / f"{kind}.ipynb").read_bytes()


def test_new_never_replaces_a_file(tmp_path, capsys):
    (tmp_path / "mine.ipynb").write_bytes(b"my work")
    assert cli.main(["new", "mine.ipynb"]) == 2
    assert "mine.ipynb already exists" in capsys.readouterr().err
    assert (tmp_path / "mine.ipynb").read_bytes() == b"my work"


def test_lab_adds_the_missing_tutorials_and_keeps_the_users_own(tmp_path, monkeypatch):
    def interrupt(_):
        raise KeyboardInterrupt

    monkeypatch.setattr(LabApp, "initialize_server", interrupt)
    folder = tmp_path / "simwidgets-lab"
    assert cli.main(["lab"]) == 130
    assert {path.name for path in folder.rglob("*.ipynb")} == {
        path.name for path in NOTEBOOKS.glob("*.ipynb")
    }
    (folder / "01-quick-start.ipynb").write_bytes(b"my work")
    cli.main(["lab"])
    assert (folder / "01-quick-start.ipynb").read_bytes() == b"my work"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["new", "a", "--template", "selction"], "Did you mean 'selection'?"),
        (["new", ""], "names no notebook"),
        (["new", "folder/"], "names no notebook"),
        (["new", "file/a"], "file"),
        (["new", "x" * 5_000], "xxx"),
        (["lab", "file"], "is a file"),
        (["lab", "file/folder"], "file"),
        (["lab", "--port", "65536"], "--port can be at most 65,535"),
    ],
)
def test_a_mistake_gets_one_line_and_makes_nothing(arguments, message, tmp_path, capsys):
    (tmp_path / "file").touch()
    assert cli.main(arguments) != 0
    (line,) = capsys.readouterr().err.splitlines()
    assert message in line
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_lab_says_how_to_get_jupyterlab(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "jupyterlab.labapp", None)
    assert cli.main(["lab"]) == 2
    assert "pip install jupyterlab" in capsys.readouterr().err


@pytest.mark.parametrize("command", cli._COMMANDS)
def test_each_command_is_listed_and_has_help(command, capsys):
    assert cli.main([]) == 0
    assert f"    {command} " in capsys.readouterr().out
    with pytest.raises(SystemExit, match="0"):
        cli.main([command, "--help"])
    assert f"usage: simwidgets {command}" in capsys.readouterr().out


def test_a_name_that_the_console_cannot_print_is_no_error(tmp_path, monkeypatch):
    monkeypatch.setenv("PYTHONIOENCODING", "ascii")
    assert "Made \\u03c1.ipynb" in run(sys.executable, "-m", "simwidgets", "new", "ρ")
    assert (tmp_path / "ρ.ipynb").exists()
