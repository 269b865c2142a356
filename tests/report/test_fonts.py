"""Letters of Unicode's private planes stand for a script that only the test's own font has."""

import io
import warnings

import matplotlib.pyplot as plt
import pytest
from fontTools.fontBuilder import FontBuilder
from fontTools.pens.ttGlyphPen import TTGlyphPen
from matplotlib import font_manager

from rapmoo import explain, front, get_problem, solve
from rapmoo.cli import main
from rapmoo.report import fonts, plot_diagram, plot_front, plot_importance, plot_parallel

RARE = "\U0010abcd"


def write_font(path):
    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 700))
    pen.lineTo((800, 0))
    pen.closePath()
    glyphs = dict.fromkeys([".notdef", "rare"], pen.glyph())
    builder = FontBuilder(1000)
    builder.setupGlyphOrder(list(glyphs))
    builder.setupCharacterMap({ord(RARE): "rare"})
    builder.setupGlyf(glyphs)
    builder.setupHorizontalMetrics(dict.fromkeys(glyphs, (800, 0)))
    builder.setupHorizontalHeader(ascent=800, descent=-200)
    builder.setupNameTable({"familyName": "Rare", "styleName": "Regular", "psName": "Rare"})
    builder.setupOS2(usWeightClass=400)
    builder.setupPost()
    builder.save(path)


@pytest.fixture
def newly_installed(tmp_path, monkeypatch):
    """The font, and a damaged one, which are installed after matplotlib has listed the fonts."""
    write_font(tmp_path / "rare.ttf")
    (tmp_path / "damaged.ttf").write_bytes(b"no font")
    paths = list(map(str, tmp_path.glob("*.ttf")))
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: paths)
    monkeypatch.setattr(font_manager.fontManager, "ttflist", [*font_manager.fontManager.ttflist])
    fonts.installed_faces.cache_clear()
    yield
    fonts.installed_faces.cache_clear()
    plt.close("all")


def sheet_with(name, folder):
    path = folder / "parts.csv"
    path.write_text(f"Subsystem,Part,MTBF (h),Cost ({name})\n{name},A,30000,1\n", encoding="utf-8")
    return path


def lacks_letters(axes):
    """By matplotlib's own warning."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        axes.figure.savefig(io.BytesIO(), dpi=20)
    return any("missing from" in str(warning.message) for warning in caught)


def test_every_plot_finds_a_font_that_matplotlib_has_not_listed(newly_installed, tmp_path):
    problem = get_problem(
        sheet_with(RARE, tmp_path),
        mission_time=100,
        limits={"cost": 2},
        objectives="reliability,cost",
    )
    design = solve(problem).design
    plain = plt.subplots()[1]
    plain.set_title(RARE)
    assert lacks_letters(plain)
    assert not lacks_letters(plot_diagram(problem, design))
    assert not lacks_letters(plot_importance(explain(problem, design)))
    assert not lacks_letters(plot_front(front(problem))[0])
    assert not lacks_letters(plot_parallel(front(problem)))


@pytest.mark.parametrize("name", ["冷却泵", "\U0010dcba", "насос"])
def test_a_name_is_warned_of_just_when_it_is_not_drawn(name, tmp_path, capsys):
    sheet = sheet_with(name, tmp_path)
    flags = ["--mission-time", "1y", "--limit", "cost=2", "--strict"]
    flags += ["--column", f"Cost ({name})=cost ({name})"]
    status = main(["solve", str(sheet), *flags, "--diagram", str(tmp_path / "d.png")])
    is_warned = f'warning: d.png: "{name}" cannot be drawn' in capsys.readouterr().err
    problem = get_problem(sheet, mission_time="1y", limits={"cost": 2})
    assert is_warned == lacks_letters(plot_diagram(problem, solve(problem).design))
    assert status == (2 if is_warned else 0)
    plt.close("all")
