import itertools

import matplotlib.pyplot as plt
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rapmoo import explain, front, get_problem, solve, sweep
from rapmoo.problems import RAP, Component, Settings, Subsystem, bridges, grid, random_rap
from rapmoo.reliability import Exponential, Structure
from rapmoo.reliability.structures.expression import parse
from rapmoo.report import (
    plot_diagram,
    plot_front,
    plot_importance,
    plot_over_time,
    plot_pairs,
    plot_parallel,
    plot_sweep,
)
from rapmoo.report.canvas import as_svg, save_figure
from rapmoo.report.layout import lay_out
from rapmoo.report.nines import nines_label, nines_ticks, spanning_ticks
from rapmoo.report.panels import Panels, count_boxes
from tests import AWKWARD, ROOT


@pytest.fixture(autouse=True)
def closed_figures():
    yield
    plt.close("all")


@pytest.fixture(scope="module")
def found():
    return front(
        get_problem(
            "taboada", objectives=["cost", "reliability", "weight"], settings={"mixing": False}
        )
    )


def test_plots_draw_on_the_axes_that_they_are_given(found):
    axes = plt.subplots(1, 2)[1]
    assert plot_front(found.thin(9), axes, reference=found).tolist() == axes.tolist()
    nines = -np.log10(found.values("unreliability"))
    np.testing.assert_allclose(
        axes[1].collections[0].get_offsets(), np.column_stack([found.values("weight"), nines])
    )
    assert len(plot_pairs(found)) == 3
    ax = plt.subplots()[1]
    assert plot_parallel(found, ax) is ax


@pytest.mark.parametrize(
    ("suffix", "mark"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_figures_are_saved_in_three_formats(found, tmp_path, suffix, mark):
    save_figure(plot_front(found), tmp_path / f"f.{suffix}")
    assert (tmp_path / f"f.{suffix}").read_bytes().startswith(mark)


@pytest.mark.parametrize(
    ("low", "high", "labels"),
    [
        (0.5, 3.5, ["0.9", "0.99", "0.999"]),
        (1.6, 2.6, ["0.98", "0.99", "0.995"]),
        (6, 8.9, ["0.999999", "1 − 1e-7", "1 − 1e-8"]),
    ],
)
def test_the_nines_axis_is_marked_with_round_reliabilities(low, high, labels):
    assert [nines_label(tick) for tick in nines_ticks(low, high)] == labels


def test_awkward_names_stay_text_in_plots():
    uses = dict.fromkeys(AWKWARD[2:], 1)
    subsystems = [
        Subsystem(name, [Component("t", Exponential(0.1), uses)], Settings(max_units=2))
        for name in AWKWARD
    ]
    problem = RAP(subsystems, mission_time=1, objectives=["reliability", "$x_1$", AWKWARD[-1]])
    design = solve(problem).design
    for axes in (
        *(plot(front(problem), name="$x_1$") for plot in (plot_front, plot_pairs, plot_parallel)),
        plot_diagram(problem, design),
        plot_sweep(sweep(problem, "$x_1$", [1, 6, 8])),
    ):
        assert b">$x_1$" in as_svg(axes)
    assert len(plot_over_time(explain(problem, design)).lines) == 2


@pytest.mark.parametrize(
    "problem",
    [
        get_problem("drone"),
        get_problem("bathtub14"),
        *(
            random_rap(shape, seed=0, types=1, resources=1, settings=Settings(max_units=2))
            for shape in (bridges(3), grid(3, 3))
        ),
    ],
)
def test_a_diagram_has_a_box_for_each_subsystem_and_a_square_for_each_unit(problem):
    design = solve(problem).design
    patches = plot_diagram(problem, design).patches
    boxes = [patch.get_bbox() for patch in patches if patch.get_width() > 0.11]
    hollow = [
        patch.get_facecolor() == (1, 1, 1, 1) for patch in patches if patch.get_width() <= 0.11
    ]
    assert len(boxes) == len(problem.subsystems)
    assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
    assert (len(hollow), sum(hollow)) == (
        sum(row.units for row in design),
        sum(row.standby for row in design),
    )


@given(st.floats(-0.2, 40), st.floats(-4, 1.7))
def test_ticks_span_every_axis_of_nines(low, log_length):
    high = max(low, 0) + 10**log_length
    ticks = spanning_ticks(low, high)
    gaps = np.diff([max(low, 0), *ticks, high]) / 10**log_length
    assert -1e-6 < min(gaps[0], gaps[-1]) <= max(gaps[0], gaps[-1]) < 0.151
    assert 0.06 < gaps[1:-1].min() <= gaps[1:-1].max() < 0.6
    written = [nines_label(tick).split(" − ") for tick in ticks]
    shown = [float(text[1]) if text[1:] else 1 - float(text[0]) for text in written]
    np.testing.assert_allclose(shown, 10**-ticks, rtol=1e-8)


def test_curves_show_the_target_and_the_units():
    problem = get_problem(ROOT / "problems" / "satellite.toml", mission_time="5y")
    explanation = explain(problem, solve(problem).design)
    over_time = plot_over_time(explanation)
    assert (over_time.get_xlabel(), over_time.get_xlim()) == ("time (years)", (0, 10))
    (panel,) = plot_front(front(problem.replace(objectives=["reliability", "weight"])))
    assert panel.get_xlabel() == "weight (kg)"
    for ax in (over_time, panel):
        assert ax.lines[-1].get_ydata() == pytest.approx([-np.log10(0.005)] * 2)
    swept = plot_sweep(sweep(problem, "cost", [300]))
    assert (swept.get_xlabel(), swept.get_ylabel()) == ("cost limit (k$)", "weight (kg)")
    bars = [bar.get_width() for bar in plot_importance(explanation).patches]
    assert bars == sorted((row.criticality for row in explanation.importance), reverse=True)


def test_each_shared_gate_is_drawn_once():
    gates = {"top": (2, ["a", "b", "c"]), "feed": (2, ["mains", "diesel"])}
    gates |= {"a": (1, ["x", "feed"]), "b": (1, ["y", "feed"])}
    structure = Structure.from_fault_tree("top", gates)
    panels = Panels(structure)
    assert panels.blocks == {"Block 1": parse("parallel(mains, diesel)")}
    assert panels.main == parse("k_of_n(2, series(x, Block 1), series(y, Block 1), c)")
    assert count_boxes(structure.reduced) == 7


def test_one_way_links_have_arrows_that_no_box_hides():
    sides = [("s", "b", "sb"), ("a", "t", "at"), ("b", "t", "bt")]
    one_way = [("s", "a", "sa"), ("a", "b", "ab"), ("b", "a", "ba")]
    structure = Structure.from_network("s", "t", sides, one_way=one_way, nodes=["a"])
    drawing = lay_out(structure.reduced, dict.fromkeys(structure.names, (0.8, 0.5)))
    assert (len(drawing.arrows), len(drawing.boxes)) == (3, 7)
    for arrow in drawing.arrows:
        assert all(abs(arrow.x - b.x) > 0.4 or abs(arrow.y - b.y) > 0.25 for b in drawing.boxes)
