"""Commands, tried on real programs in Perl and awk."""

import inspect
import shutil
import threading
import time
from pathlib import Path

import psutil
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pandas.testing import assert_frame_equal

import simwidgets as sw
from simwidgets._monitor import Monitor, watching
from simwidgets.runs import describe
from simwidgets.runs._command_output import read_responses
from simwidgets.runs._command_process import CommandFailed

QUEUE = r"""
my ($load, $seed) = @ARGV;
open my $log, ">>", "calls.log"; print $log "x";
srand($seed);
my ($wait, $sum) = (0, 0);
for (1 .. 5000) {
    $wait += -log(1 - rand()) + log(1 - rand()) / $load;
    $wait = 0 if $wait < 0;
    $sum += $wait;
}
print "Starting\nload = $load\nwait = ", $sum / 5000, "\n";
"""
# A child in a session of its own, an orphan, and the program itself all write their ids and sleep.
FAMILY = r"""
use POSIX;
sub rest { open my $f, ">", "$$.pid"; close $f; sleep 600; exit }
if (!fork) { POSIX::setsid(); rest() }
if (!fork) { rest() if !fork; exit }
rest();
"""
DESIGN = [{"load": 0.3}, {"load": 0.5}]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write("queue.pl", QUEUE)


def write(name, text):
    Path(name).write_text(text, encoding="utf-8")


def queue():
    return sw.command(["perl", "queue.pl", "{load}", "{seed}"])


def run(model, **options):
    return sw.run(model, DESIGN, **{"replications": 2, "progress": False} | options)


def calls():
    return Path("calls.log").stat().st_size


def test_a_queue_in_perl_gives_the_wait_of_its_closed_form():
    results = run(queue(), replications=10)
    assert results.responses == ("wait",)
    waits = results.frame.groupby("load")["wait"].mean()
    assert waits.tolist() == pytest.approx([0.3 / 0.7, 0.5 / 0.5], rel=0.1)


def test_workers_give_the_same_numbers_from_the_folder_where_it_was_defined(monkeypatch):
    model = queue()
    alone = run(model)
    monkeypatch.chdir("..")
    assert_frame_equal(run(model, workers=2).frame, alone.frame)


def test_a_store_reuses_runs_until_the_script_is_edited():
    model = queue()
    first = run(model, store="runs.db")
    assert_frame_equal(run(queue(), store="runs.db").frame, first.frame)
    assert calls() == 4
    write("queue.pl", QUEUE.replace("$sum / 5000", "$sum / 2500"))
    edited = run(model, store="runs.db")
    assert edited.frame["wait"].tolist() == pytest.approx(2 * first.frame["wait"])


@pytest.mark.parametrize("edited", ["sim", "in.tpl", "plant.cfg", "lib/part.pm"])
def test_the_fingerprint_follows_each_file_but_not_the_folder(edited):
    Path("a/lib").mkdir(parents=True)
    for name in ("sim", "in.tpl", "plant.cfg", "lib/part.pm"):
        write(f"a/{name}", "one")
    Path("a/sim").chmod(0o755)
    shutil.copytree("a", "b")
    arguments = ["./sim", "{input}", "--model=plant.cfg"]
    a, b = (sw.command(arguments, cwd=cwd, template="in.tpl", depends_on=["lib"]) for cwd in "ab")
    assert describe(a) == describe(b)
    write(f"b/{edited}", "two")
    assert describe(a).fingerprint != describe(b).fingerprint


@pytest.mark.parametrize("cwd", [None, "{folder}"])
def test_its_source_makes_the_same_command_from_any_folder(monkeypatch, cwd):
    model = sw.command(["perl", "queue.pl", "{load}", "{seed}", 'it\'s "ρ"'], cwd=cwd, timeout=60)
    monkeypatch.chdir("..")
    again = eval(model._source, {"sw": sw})
    assert describe(again) == describe(model)
    assert again(load=0.5, seed=1) == model(load=0.5, seed=1)


def test_its_parameters_are_its_placeholders():
    model = sw.command(["awk", "BEGIN {print {a} + {b:.2f}}", "{tugs?}", "{folder}", "{seed}"])
    assert [each.name for each in describe(model).parameters] == ["a", "b", "tugs?"]
    assert describe(model).takes == ("seed",)
    assert list(inspect.signature(model).parameters)[:3] == ["a", "b", "seed"]
    assert model(a=1, b=1 / 3, seed=0, **{"tugs?": True}) == 1.33
    with pytest.raises(sw.InputError, match="Did you mean 'load'"):
        sw.run(queue(), [{"laod": 0.5}])
    with pytest.raises(sw.InputError, match="takes load, seed"):
        queue()(load=0.5)


@pytest.mark.parametrize(
    ("level", "text"),
    [
        ("a b; touch made $(touch made) `touch made` *", None),
        ('{seed} "ρ" \\', None),
        (2.0, "2"),
        (0.1 + 0.2, "0.30000000000000004"),
        (True, "true"),
    ],
)
def test_a_level_arrives_as_one_argument_and_no_shell_sees_it(level, text):
    write("echo.pl", 'open my $f, ">", "got"; print $f $ARGV[0]; print scalar @ARGV')
    assert sw.command(["perl", "echo.pl", "{level}"])(level=level) == 1
    assert Path("got").read_text(encoding="utf-8") == (text or level)
    assert not Path("made").exists()


def test_a_template_is_filled_in_a_scratch_folder_that_is_new_for_each_run_and_then_gone():
    Path("in.json.tpl").write_bytes(b'{"caf\xe9": {"n": {n}}, "raw": "{{n}} ${n}"}\r\n')
    write(
        "copy.pl",
        'use File::Copy; copy($ARGV[0], "got"); open F, ">>where"; print F "$ARGV[0]\\n"; print 1',
    )
    model = sw.command(["perl", "copy.pl", "{input}"], template="in.json.tpl")
    model(n=2)
    model(n=3)
    assert Path("got").read_bytes() == b'{"caf\xe9": {"n": 3}, "raw": "{n} ${n}"}\r\n'
    first, second = map(Path, Path("where").read_text(encoding="utf-8").splitlines())
    assert first.name == "in.json"
    assert first != second
    assert not first.parent.exists()


def test_a_table_in_a_file_gives_series_whose_length_and_warm_up_run_chooses():
    write(
        "steps.awk",
        'BEGIN { print "t;y" > "out.csv"; while (t++ < n) print t ";" t ",5" > "out.csv" }',
    )
    arguments = ["awk", "-v", "n={run_length}", "-v", "load={load}", "-f", "steps.awk"]
    model = sw.command(arguments, cwd="{folder}", output="out.csv", responses="y")
    assert run(model, replications=1, run_length=5, warm_up=2).frame["y"].tolist() == [4.5, 4.5]
    assert not Path("out.csv").exists()


def test_an_output_file_left_by_another_run_is_never_read():
    write("out.csv", "y\n1\n")
    with pytest.raises(CommandFailed, match=r"wrote no 'out\.csv'"):
        sw.command(["perl", "-e", "1"], output="out.csv")()


def test_a_run_that_fails_is_recorded_with_what_it_said_and_the_rest_go_on():
    model = sw.command(["perl", "-e", r'warn("no berth\n"), exit 3 if {load} > 0.4; print {seed}'])
    results = run(model)
    assert results.frame["load"].tolist() == [0.3, 0.3]
    assert set(results.failures["error"]) == {
        "CommandFailed: perl exited with status 3. It said: no berth"
    }


def wait_until(condition):
    deadline = time.monotonic() + 60
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def family():
    return [int(path.stem) for path in Path().glob("*.pid")]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_timeout_ends_the_children_of_the_child():
    write("family.pl", "print(1), exit if $ARGV[0] < 0.4;" + FAMILY)
    results = run(sw.command(["perl", "family.pl", "{load}"]), replications=1, timeout=3)
    assert "passed its timeout of 3 s" in results.failures["error"].item()
    assert len(family()) == 3
    wait_until(lambda: all(map(is_gone, family())))


def test_stop_ends_the_children_of_the_child():
    write("family.pl", FAMILY)
    monitor = Monitor()

    def stop():
        wait_until(lambda: len(family()) == 3)
        monitor.stop.set()

    threading.Thread(target=stop).start()
    with watching(monitor), pytest.raises(sw.Stopped):
        run(sw.command(["perl", "family.pl", "{load}"], timeout=90))
    wait_until(lambda: all(map(is_gone, family())))


def test_a_program_that_prints_past_the_limit_is_ended():
    with pytest.raises(CommandFailed, match="printed over 100,000,000 bytes"):
        sw.command(["perl", "-e", "truncate STDOUT, 100_000_001; sleep 600"], timeout=90)()


@pytest.mark.parametrize(
    ("arguments", "options", "words"),
    [
        ("perl queue.pl", {}, "is a list"),
        (["perl queue.pl"], {}, "an item of its own"),
        (["no-such-simulator"], {}, "not on the PATH"),
        (["./queue.pl"], {}, "interpreter first"),
        (["./sim-{version}"], {}, "can't hold a placeholder"),
        (["perl", "queue.pl", ">", "out"], {}, "only to a shell"),
        (["perl", None], {}, "list of text"),
        (["perl", "{replication}"], {}, r"Use \{seed\}"),
        (["perl"], {"cwd": "absent"}, "no folder"),
        (["perl", "{input}"], {"template": "absent"}, "Can't read the template"),
        (["perl"], {"template": "queue.pl"}, r"Put '\{input\}'"),
        (["perl"], {"output": "../out.csv"}, "scratch folder"),
        (["perl"], {"depends_on": ["absent"]}, "no file"),
        (["perl"], {"timeout": 0}, "above zero"),
    ],
)
def test_a_bad_command_is_refused_when_it_is_made(arguments, options, words):
    with pytest.raises(sw.InputError, match=words):
        sw.command(arguments, **options)


def responses(text, wanted=None, decimal=None):
    return read_responses(text.encode(), wanted, decimal, {"load"})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("3.5\n", 3.5),
        ("3,5\r\n", 3.5),
        ("Starting run 7 of 10...\n3.5\nDone.\n", 3.5),
        ("Seed: 7\n3.5\n", 3.5),
        ("wait\n3.5\n", {"wait": 3.5}),
        ("1\n2\n3\n6.000\n", [1, 2, 3, 6]),
        ("wait\n1,5\n2\n", {"wait": [1.5, 2]}),
        ("[1, 2.5]", [1, 2.5]),
        (
            '{"wait": 3, "rule": "SPT", "load": 1, "gate": {"use": [1, 2]}}',
            {"wait": 3, "gate.use": [1, 2]},
        ),
        ('[INFO] go\n[12] ready\n{\n  "wait": 3\n}\nbye\n', {"wait": 3}),
        ('{"wait": 1}\n{"wait": 2}\n', {"wait": [1, 2]}),
        ('[{"wait": 1}, {"wait": 2}]', {"wait": [1, 2]}),
        ("Version 2.1\nmean wait: 3.5 min\ncost = -1e3\n", {"mean wait": 3.5, "cost": -1000}),
        ("wait=3.5 cost=2, seed=9\n", {"wait": 3.5, "cost": 2}),
        ("Step 100\nRun 1 of 10\nwait = 3\nStep 200\n", {"wait": 3}),
        ("wait,cost\n3,5\nelapsed: 9\n", {"wait": 3, "cost": 5}),
        ("wait=1\nwait=2\n", {"wait": [1, 2]}),
        ("wait,cost\n3,5\n", {"wait": 3, "cost": 5}),
        ("seed: 4\n\nload,wait,cost\n1,3.5,2\n", {"wait": 3.5, "cost": 2}),
        ("wait cost\n1 2\n3 4\nelapsed: 9\n", {"wait": [1, 3], "cost": [2, 4]}),
        ("wait 3.5\ncost 2\n", {"wait": 3.5, "cost": 2}),
        ("name,value\nwait,3.5\ncost,2\n", {"wait": 3.5, "cost": 2}),
        ("wait,3.5\ntotal,3.5\nmax,9\n", {"wait": 3.5, "total": 3.5, "max": 9}),
    ],
)
def test_responses_are_read_from_a_number_json_named_lines_or_a_table(text, expected):
    assert responses(text) == expected


def test_responses_and_decimal_settle_what_output_leaves_open():
    assert responses("3.5 2", ["wait", "cost"]) == {"wait": 3.5, "cost": 2}
    assert responses("3.5 2", ["wait"]) == {"wait": [3.5, 2]}
    assert responses("3.5", ["wait"]) == {"wait": 3.5}
    assert responses("wait = 1,234", decimal=",") == {"wait": 1.234}


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "empty"),
        ("No license found.", "no number"),
        ("1\n2\noverflow\n4\n", "'overflow' stands among"),
        ('{"wait": 3, "cost":', "cut short"),
        ("3.5 2", "Give responses="),
        ("wait = 1,234", "decimal="),
        ("x,y\n1,2\n3\n", "cut short"),
    ],
)
def test_output_that_could_be_misread_fails_the_run(text, words):
    with pytest.raises(CommandFailed, match=words):
        responses(text)


PIECES = [*'\n\n\n ,;=:[]{}"-', "1", "2.5", "1,234", "nan", "null", "wait", '{"a":', "[1", "value"]


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=20), st.sampled_from([None, ["wait"]]))
def test_any_output_gives_numbers_or_a_failed_run(pieces, wanted):
    try:
        found = responses("".join(pieces), wanted)
    except CommandFailed as error:
        assert "No responses could be read" in str(error)
    else:
        for value in found.values() if isinstance(found, dict) else [found]:
            assert {type(each) for each in (value if isinstance(value, list) else [value])} == {
                float
            }
