"""A file that `init` writes asks the question of the table and its flags."""

import shlex

import pytest

from rapmoo import get_problem
from rapmoo.cli import main

LOOP = (
    "Subsystem,λDU (FIT),Beta,Proof test (months),Voting,Cost\n"
    "Sensor,45,5%,12,2oo3,2200\nValve,1400,10%,12,1oo2,8500\n"
)
GROUPS = "Subsystem,MTBF (h),Cost,Redundancy\nPump,30000,12,2+1 cold\nValve,90000,3,\n"
PLANT = "Subsystem,MTBF (h),MTTR (h),Cost,Repair cost\nPump,8000,24,12,1\n"


@pytest.mark.parametrize(
    ("table", "flags"),
    [
        (LOOP, "--set mttr=8 --set common_cause=0.2 --set test_intervals=5y"),
        (LOOP, "--set mttr=8 --set sil=2 --set voting=1oo1,1oo2 --set Valve.voting=1oo3"),
        (GROUPS, "--mission-time 1y --target 0.99 --set required=3"),
        (GROUPS, "--mission-time 1y --limit cost=60 --set strategies=active"),
        (
            PLANT,
            "--minimize life_cycle_cost --set life_cycle.horizon=10y "
            "--set life_cycle.downtime_cost=1 --set repair_cost=3",
        ),
    ],
)
def test_the_flags_outweigh_the_columns_in_the_file_too(
    tmp_path, run, capsys, monkeypatch, table, flags
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "parts.csv").write_text(table, encoding="utf-8")
    assert main(shlex.split(f"init parts.csv {flags}")) == 0
    capsys.readouterr()
    direct = run(f"solve parts.csv {flags}").result
    assert direct["status"] == "optimal"
    assert run("solve parts.toml").result | {"seconds": 0} == direct | {"seconds": 0}


def test_a_default_that_every_row_outweighs_gets_a_warning(tmp_path, run):
    (tmp_path / "loop.csv").write_text(LOOP, encoding="utf-8")
    (path := tmp_path / "loop.toml").write_text(
        'components = "loop.csv"\n[defaults]\nmttr = 8\ncommon_cause = 0.2\n'
    )
    (warning,) = run(f"evaluate {path}").result["warnings"]
    assert warning.startswith("common_cause under [defaults] has no effect")


def test_a_file_in_another_folder_finds_the_fault_tree(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "plans").mkdir()
    (tmp_path / "parts.csv").write_text("Subsystem,R,Cost\na,0.9,1\n")
    (tmp_path / "t.dft").write_text(
        'toplevel "T";\n"T" or "a" "b";\n"a" prob=0.1;\n"b" prob=0.2;\n'
    )
    assert main(["init", "parts.csv", "plans/p.toml", "--set", "fault_tree=t.dft"]) == 0
    assert get_problem("plans/p.toml").structure.names == ("a", "b")
