"""What a reviewer finds on the page."""

import hashlib
import html
import re
import shlex
from datetime import UTC, datetime
from pathlib import Path

import pytest
from scipy.stats import lognorm

import rapmoo
from rapmoo import get_problem, solve, write_report
from rapmoo.cli import main
from rapmoo.problems import RAP, Component, CustomRAP, Settings, Subsystem
from rapmoo.reliability import Structure, Weibull
from rapmoo.report.basis import basis_of
from rapmoo.report.headline import rounded_headline
from rapmoo.report.values import as_text, without_folders
from tests import ROOT

SHEET = """Subsystem,Part,FIT,Duty cycle,Mass (kg),Altitude
Radio,S-band,2500,8%,0.6,5
Computer,OBC,1200,100%,1.5,5
"""


def words_of(path):
    """The page's text, without its scripts."""
    page = re.sub(r"(?s)<(script|style).*?</\1>", "", path.read_text(encoding="utf-8"))
    page = re.sub(r"</(td|th|dt|dd)>", " ", page)
    return " ".join(html.unescape(re.sub(r"<[^>]*>", "", page)).split())


def test_a_reviewer_can_make_the_page_again_from_what_it_lists(tmp_path, monkeypatch):
    sheet = tmp_path / "bus parts.csv"
    sheet.write_text(SHEET)
    flags = ["--mission-time", "7y", "--limit", "weight=3.6", "--set", "Radio.max_units=2"]
    flags += ["--set", "strategies=['active']"]
    before = datetime.now(UTC)
    assert main(["report", str(sheet), *flags, "-o", str(tmp_path / "first.html")]) == 0
    assert tmp_path.name not in (tmp_path / "first.html").read_text(encoding="utf-8")
    words = words_of(tmp_path / "first.html")
    assert words.index('Warning. "Altitude"') < words.index("The most reliable design")
    assert any(f"Made on {day:%Y-%m-%d}" in words for day in (before, datetime.now(UTC)))
    for listed in (
        "within weight 3.6 kg, over a mission time of 7 years",
        # 1 - exp(-200e-9 x 61320) (1 - (1 - exp(-1200e-9 x 61320))^2) is 0.017161.
        "reliability 0.9828, unreliability 0.0172 Status",
        f"SHA-256 {hashlib.sha256(sheet.read_bytes()).hexdigest()}",
        "2 Radio S-band 2500 8% 0.6",
        "Radio S-band rate 2e-07 per h 0.6",
        "subsystem max_units Radio 2",
        "structure series(Radio, Computer)",
    ):
        assert listed in words

    monkeypatch.chdir(tmp_path)
    command = re.search(r"rapmoo (report .*?) first.html", words)[1]
    assert main([*shlex.split(command), "second.html"]) == 0
    again = words_of(tmp_path / "second.html").replace("second.html", "first.html")
    assert re.sub("Made on .*? UTC", "", again) == re.sub("Made on .*? UTC", "", words)


def test_the_origin_is_that_of_the_file_as_it_was_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("p.csv").write_text(SHEET, newline="")
    problem = get_problem(tmp_path / "p.csv", mission_time="7y", skip_rows=[3])
    basis = basis_of(problem, None)
    assert eval(basis.call, {"rapmoo": rapmoo}).subsystems == problem.subsystems
    Path("p.csv").write_text("edited")
    origin = problem.replace(limits={"weight": 2}).origin
    assert origin.files[0].sha256 == hashlib.sha256(SHEET.encode()).hexdigest()
    assert origin.changed == ("limits",)


@pytest.mark.parametrize(
    ("source", "listed"),
    [
        ("bridge", ["alpha * (-mission_time / ln(r))", "'2.33e-05', '1.5'", "max_reliability"]),
        ("fuzzy-series", ["'credibility'", "Triangular(low "]),
        ("bathtub14", ["Bathtub: rate ", "switch_reliability"]),
        (ROOT / "problems" / "river-intake.toml", ["MTBF 16000 h", "mttr (h)", "horizon 175200"]),
        ("inspection7", ["'interest'", "inspection_cost"]),
        (ROOT / "problems" / "pressure-trip.toml", ["'sil': '3'", "test_intervals (h)", "per h"]),
        (ROOT / "problems" / "campus-network.toml", ["a network from ", " between "]),
    ],
)
def test_every_family_lists_its_inputs(source, listed):
    text = repr(basis_of(get_problem(source), None))
    assert [words for words in listed if words not in text] == []


def test_a_listed_structure_can_be_pasted_back():
    text = 'series(a, k_of_n(2, "b (1)", copies(c, 2), parallel(d, e)))'
    subsystems = [Subsystem(n, [Component(n, 0.9)]) for n in Structure.parse(text).names]
    assert basis_of(RAP(subsystems, structure=text), None).terms["structure"] == text


def test_lives_are_listed_with_their_parameters():
    types = [Component("a", Weibull(2, 900)), Component("b", lognorm(0.5, scale=70))]
    problem = RAP([Subsystem("s", [*types, Component("c", 1 - 2**-40)])], mission_time=1)
    lives = [row[2] for row in basis_of(problem, None).parts.rows]
    assert lives[:2] == ["Weibull: shape 2, scale 900", "lognorm: s 0.5, scale 70"]
    assert lives[2].startswith("fails with probability 9.09")


def test_a_custom_model_lists_its_data_its_decisions_and_its_function(tmp_path):
    def option(data, units):
        _ = "/home/someone/secret project/rates.csv"
        return data["q"] ** units, {"cost": units / 2}

    data = {"pump": {"q": 0.125, "from": tmp_path / "rates.csv"}}
    problem = CustomRAP(data, option, decisions={"units": range(1, 4)}, limits={"cost": 1})
    write_report(problem, tmp_path / "page.html")
    words = words_of(tmp_path / "page.html")
    for listed in ("pump 0.125 rates.csv", "units 1, 2, 3", '** units, {"cost": units / 2}'):
        assert listed in words
    assert "someone" not in words
    assert tmp_path.name not in words


@pytest.mark.parametrize(
    ("text", "kept"),
    [
        ("/home/me/a.csv", "a.csv"),
        (r'open("C:\Users\me\a.csv")', 'open("a.csv")'),
        ("load('~/work/a b/c.txt')", "load('c.txt')"),
        ('d["a"]/d["b"]/2 + "/".join(x)', 'd["a"]/d["b"]/2 + "/".join(x)'),
        ("I/O card 1/2", "I/O card 1/2"),
    ],
)
def test_folders_are_left_out_and_nothing_else(text, kept):
    assert without_folders(text) == kept


def test_data_that_holds_itself_or_is_long_is_cut_short():
    endless = [1]
    endless.append(endless)
    assert as_text(endless).endswith("…]]]")
    assert as_text(list(range(100))).endswith("39, and 60 more")


@pytest.mark.parametrize(
    ("loss", "measure", "target", "headline"),
    [
        (0.04670065, "reliability", None, "reliability 0.9533, unreliability 0.0467"),
        (1.23456e-7, "reliability", None, "reliability 0.999999877, unreliability 1.23e-07"),
        (0.99998766, "reliability", None, "reliability 1.23e-05"),
        (0.0, "reliability", None, "reliability 1, unreliability 0"),
        # Three digits would show a target as met, or a band as missed.
        (0.0100004, "reliability", 0.99, "reliability 0.9899996, unreliability 0.0100004"),
        (0.009996, "pfd", None, "PFD 0.009996, risk reduction factor 100, in the band of SIL 2"),
    ],
)
def test_a_headline_has_the_digits_that_mean_something(loss, measure, target, headline):
    problem = CustomRAP({"s": 0}, lambda _, n: (loss, {}), decisions={"n": [1]}, measure=measure)
    assert rounded_headline(solve(problem), target) == headline


def test_the_page_says_what_the_design_leaves_out(tmp_path):
    parts = [
        Subsystem(name, [Component(name, 0.9, {"cost": cost})], Settings(min_units=0))
        for name, cost in [("main", 9), ("spur", 2)]
    ]
    problem = RAP(parts, structure="parallel(main, spur)", limits={"cost": 2})
    write_report(problem, tmp_path / "page.html")
    assert "The design leaves out main." in (tmp_path / "page.html").read_text(encoding="utf-8")
