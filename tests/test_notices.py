import ast
import copy
import json
import pickle
import re
from pathlib import Path

import pytest

import rapmoo
from rapmoo import InputError, solve
from rapmoo.errors import located, needs_mission_time
from rapmoo.notices import Notice, but_for, is_interrupted, note
from rapmoo.problems import RAP, Component, Subsystem
from rapmoo.reliability import Fixed
from rapmoo.remedies import AS_PARTS, MISSION_TIME, Remedy, ignoring, keeping, set_to, skipping
from rapmoo.solving.optimum import INTERRUPTED


@pytest.mark.parametrize(
    ("remedy", "flag"),
    [
        (MISSION_TIME, "--mission-time"),
        (skipping([9, 3, 7, 8]), "--skip-rows 3,7-9"),
        (set_to("mttr", 8), "--set mttr=8"),
        (ignoring("Lead time"), '--column "Lead time=ignore"'),
        (Remedy("sheet", "$HOME"), "--sheet '$HOME'"),
    ],
)
def test_a_remedy_is_worded_as_a_flag_that_a_shell_takes(remedy, flag):
    assert str(remedy) == flag


def test_a_notice_reads_as_its_pieces_and_keeps_their_remedies():
    inner = Notice("Settle it with", skipping([4]), keeping([4]))
    notice = Notice("Add", AS_PARTS, ", or not.", inner, place="a.csv")
    text = "Add --rows parts, or not. Settle it with --skip-rows 4 or --keep-rows 4."
    assert (notice, notice.text) == (f"a.csv: {text}", text)
    assert notice.remedies == (AS_PARTS, skipping([4]), keeping([4]))


def test_a_notice_is_stored_and_copied_whole():
    notice = note("Add", AS_PARTS, place="a.csv")
    assert json.dumps(notice) == '"a.csv: Add --rows parts."'
    for again in (pickle.loads(pickle.dumps(notice)), copy.deepcopy(notice)):
        assert (again, vars(again)) == (notice, vars(notice))


def test_the_kind_of_a_notice_is_not_in_its_words():
    assert but_for("warning", ["Same.", Notice("Same."), note("Same.")]) == ["Same.", "Same."]
    assert is_interrupted([INTERRUPTED])
    assert not is_interrupted([str(INTERRUPTED)])


def test_a_hook_gives_plain_strings_and_a_document_holds_them():
    class Worried(RAP):
        def warnings(self):
            return ["Mind the seals."]

    pump = Subsystem("pump", [Component("small", Fixed(0.9), {"cost": 1})])
    best = solve(Worried([pump], limits={"cost": 2}))
    [warning] = best.warnings
    assert (warning, warning.kind) == ("Mind the seals.", "warning")
    assert [type(warning) for warning in best.to_dict()["warnings"]] == [str]


def test_an_error_keeps_its_remedies_under_a_place_and_in_a_pickle():
    with pytest.raises(InputError, match=r"^row 2: its life depends") as caught, located("row 2"):
        raise needs_mission_time()
    again = pickle.loads(pickle.dumps(caught.value))
    assert (str(again), again.remedies) == (str(caught.value), (MISSION_TIME,))


def test_only_the_commands_and_the_remedies_spell_a_flag():
    package = Path(rapmoo.__file__).parent
    spelt = [
        f"{path.name}, line {node.lineno}"
        for path in package.rglob("*.py")
        if path.parent.name != "cli" and path.name not in ("remedies.py", "notices.py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
        if re.search(r"(?<![-\w])(?<!pip install )--[a-z]", node.value)
    ]
    assert spelt == []
