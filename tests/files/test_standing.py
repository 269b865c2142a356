import math

import pytest

from rapmoo import InputError, get_problem


def table(tmp_path, text):
    path = tmp_path / "parts.csv"
    path.write_text(text, encoding="utf-8")
    return path


def test_the_fewest_units_stand_where_nothing_else_is_said(tmp_path):
    path = table(tmp_path, "Subsystem,MTBF (h),Required\nPump,30000,2\nValve,90000,1\n")
    problem = get_problem(path, mission_time="1y")
    result = problem.assess(problem.as_it_stands())
    assert result.reliability == pytest.approx(math.exp(-8760 * (2 / 30000 + 1 / 90000)))


def test_alternatives_do_not_stand(tmp_path):
    path = table(tmp_path, "Subsystem,Part,R\nPump,A,0.9\nPump,B,0.8\nValve,G,0.9\n")
    with pytest.raises(InputError, match=r'which type is installed in "Pump"\. Give a design'):
        get_problem(path).as_it_stands()


def test_units_and_the_words_of_the_mission_time_stay_with_copies(tmp_path):
    path = table(tmp_path, "Subsystem,FIT,Cost (k€),Mass,Slots\nOBC,1200,3,2 kg,1\n")
    problem = get_problem(path, mission_time="7y")
    assert problem.mission_time == 7 * 8760
    copy = problem.replace(limits={"cost": 9})
    assert copy.units == {"cost": "k€", "weight": "kg", "time": "h"}
    assert copy.mission_time_text == "7 years"
    assert problem.replace(mission_time=100).mission_time_text is None
