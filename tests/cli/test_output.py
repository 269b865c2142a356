"""Output that cannot be written gives exit status 2, and --json prints nothing but JSON."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from rapmoo.cli import main
from rapmoo.files.writing import replacing, write_text

pytestmark = pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")


def closed_pipe():
    reader, writer = os.pipe()
    os.close(reader)
    return os.fdopen(writer, "w")


def full_disk():
    return Path("/dev/full").open("w")


broken_streams = pytest.mark.parametrize(
    ("broken", "reason"), [(closed_pipe, "Broken pipe"), (full_disk, "No space left on device")]
)


def run(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **environment):
    return subprocess.run(
        [sys.executable, "-m", "rapmoo", *line.split()],
        stdout=stdout,
        stderr=stderr,
        text=True,
        env=os.environ | {"PYTHONUNBUFFERED": ""} | environment,
        check=False,
    )


@broken_streams
@pytest.mark.parametrize(
    ("line", "environment"),
    [
        ("--help", {}),  # fails only at the final flush
        ("--version", {"PYTHONUNBUFFERED": "1"}),
        ("list --help", {}),  # written by typer
        ("list --help", {"PYTHONIOENCODING": "ascii"}),  # written by typer, as bytes
        ("list", {}),  # drawn by rich
    ],
)
def test_a_full_disk_is_reported_and_a_closed_pipe_is_not(broken, reason, line, environment):
    with broken() as stream:
        done = run(line, stdout=stream, **environment)
    message = f"rapmoo: standard output cannot be written ({reason}).\n"
    assert done.stderr == ("" if broken is closed_pipe else message)
    assert done.returncode == 2


@broken_streams
@pytest.mark.parametrize("line", ["--help", "nonsense", "list --nonsense"])
def test_the_status_is_2_when_no_message_can_be_written_either(broken, reason, line):
    with broken() as stream:
        assert run(line, stdout=stream, stderr=stream).returncode == 2


@broken_streams
@pytest.mark.parametrize("name", ["stdout", "stderr"])
def test_files_are_saved_all_the_same(broken, reason, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("parts.csv").write_text("subsystem,reliability,cost\npump,0.9,1\n")
    with broken() as stream, monkeypatch.context() as patch:
        stream.reconfigure(line_buffering=True)
        patch.setattr(sys, name, stream)
        assert main(["solve", "parts.csv", "--limit", "cost=2", "-o", "best.json"]) == 2
    assert json.loads(Path("best.json").read_text())["value"] == pytest.approx(0.1**2)


def test_lost_output_is_not_taken_for_an_infeasible_problem(monkeypatch):
    line = ["solve", "fyffe", "--limit", "cost=1", "--json"]
    assert main(line) == 1
    with closed_pipe() as stream, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", stream)
        assert main(line) == 2


def test_a_stream_that_was_never_open(capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdout", None)
    assert main(["--version"]) == 2
    assert "standard output cannot be written" in capsys.readouterr().err


@pytest.mark.parametrize("workers", [1, 2])
def test_what_a_users_function_prints_stays_out_of_the_json(workers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("chatty.py").write_text(
        "import os\n"
        "print('imported')\n"
        "def f(problem, evaluations, seed):\n"
        "    print('hello')\n"
        "    os.write(1, b'from below')\n"
        "    problem.evaluate(problem.xl)\n"
    )
    Path("chatty.toml").write_text(
        'problems = ["series"]\nalgorithms = ["chatty:f"]\nruns = 2\nevaluations = 10\n'
    )
    done = run(f"compare chatty.toml --out out --json --workers {workers}")
    assert json.loads(done.stdout)["summary"][0]["algorithm"]
    assert "hello" in done.stderr
    assert "from below" in done.stderr


def test_the_next_write_clears_the_draft_of_a_killed_one_but_not_of_a_living_one(tmp_path):
    script = (
        "import os, sys\n"
        "from rapmoo.files.writing import replacing\n"
        "with replacing(sys.argv[1]) as file:\n"
        "    os._exit(9)\n"
    )
    path = tmp_path / "best.json"
    subprocess.run([sys.executable, "-c", script, path], check=False)
    assert len(list(tmp_path.iterdir())) == 1
    with replacing(path) as slow:
        write_text(path, "quick")
        slow.write(b"slow")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["slow"]
