"""The time limit covers all of a command, and Ctrl-C ends all of it."""

import json
import time

import pytest

from rapmoo.cli import main, options
from rapmoo.exact.search import Clock


@pytest.fixture(autouse=True)
def in_a_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("command", ["solve", "front", "report", "sweep --vary cost=100,130"])
def test_building_that_never_ends_is_stopped(command, monkeypatch, capsys):
    def endless(*args, **kwargs):
        for _ in range(6000):
            time.sleep(0.01)

    monkeypatch.setattr(options.ProblemOptions, "load", endless)
    assert main([*command.split(), "fyffe", "--time-limit", "0.1", "--json"]) == 1
    out, err = capsys.readouterr()
    assert json.loads(out)["status"] == "unknown"
    assert "while the problem was being built" in err


def test_the_time_that_is_given_includes_the_building(monkeypatch, capsys):
    load = options.ProblemOptions.load

    def slow(*args, **kwargs):
        time.sleep(0.3)
        return load(*args, **kwargs)

    monkeypatch.setattr(options.ProblemOptions, "load", slow)
    assert main(["solve", "bridge", "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["seconds"] >= 0.3


@pytest.mark.parametrize("share", [0.0, 0.02, 0.1, 0.5, 0.99])
def test_ctrl_c_at_any_step_ends_a_report(share, monkeypatch, tmp_path, capsys):
    ticks = []
    stop_at = None

    def tick(self):
        ticks.append(None)
        if len(ticks) == stop_at:
            raise KeyboardInterrupt

    def written(*args, **kwargs):
        assert stop_at is None, "it went on to the page"

    monkeypatch.setattr(Clock, "tick", tick)
    monkeypatch.setattr("rapmoo.report.design_page.write_page", written)
    monkeypatch.setattr("rapmoo.report.design_page.as_svg", lambda axes: "")
    assert main(["report", "taboada", "--limit", "cost=30"]) == 0
    stop_at = 1 + int(share * len(ticks))
    ticks.clear()
    assert main(["report", "taboada", "--limit", "cost=30"]) == 130
    assert "Stopped before report.html was written" in capsys.readouterr().err
