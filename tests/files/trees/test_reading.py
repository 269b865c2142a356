import math

import pytest

from rapmoo import InputError, get_problem
from rapmoo.files import markup
from rapmoo.files.trees import galileo, reading
from rapmoo.reliability import Exponential
from tests.trees import COOLING, COOLING_DFT, event, gate, model, probability


def one_event(expression, definitions=""):
    top = gate("top", '<basic-event name="a"/>')
    return model(
        f'{top}<define-basic-event name="a">{expression}</define-basic-event>{definitions}'
    )


def floats(*values):
    return "".join(f'<float value="{value}"/>' for value in values)


BINS = f"<bin>{floats(0.2, 3)}</bin><bin>{floats(0.6, 1)}</bin>"


def cooling_by_hand(time):
    q = -math.expm1(-2e-4 * time)
    return 1 - 0.999 * (1 - 0.02**2) * (1 - 3 * q**2 + 2 * q**3)


@pytest.mark.parametrize(("name", "text"), [("a.xml", COOLING), ("a.dft", COOLING_DFT)])
def test_both_formats_give_the_closed_form(written, name, text):
    problem = get_problem(written(name, text), mission_time=500)
    assert probability(problem) == pytest.approx(cooling_by_hand(500), rel=1e-12)
    assert probability(problem.replace(mission_time=900)) == pytest.approx(cooling_by_hand(900))
    assert problem.subsystems[-1].components[0].life == Exponential(2e-4)
    assert (problem.resources, problem.warnings()) == (("units",), [])


@pytest.mark.parametrize(
    ("expression", "expected"),
    [
        (floats(1.234567890123e-30), 1.234567890123e-30),
        (floats(1), 1),
        ('<int value="0"/>', 0),
        (f"<sub>{floats(1, 0.25, 0.5)}</sub>", 0.25),
        (f"<div>{floats(1, 4)}<pi/></div>", 0.25 / math.pi),
        (f"<mul>{floats(0.5)}<pow>{floats(10, -3)}</pow></mul>", 5e-4),
        (f"<exp><neg><sqrt>{floats(4)}</sqrt></neg></exp>", math.exp(-2)),
        (f"<max><mean>{floats(0.1, 0.3)}</mean><min>{floats(0.1, 7)}</min></max>", 0.2),
        (f"<exponential>{floats(1e-12, 10)}</exponential>", 1e-11 - 5e-23),
    ],
)
def test_arithmetic_keeps_its_digits(written, expression, expected):
    problem = get_problem(written("a.xml", one_event(expression)))
    assert probability(problem) == pytest.approx(expected, rel=1e-14, abs=0)
    assert not any("uncertain" in warning for warning in problem.warnings())


@pytest.mark.parametrize(
    ("expression", "mean"),
    [
        (f"<uniform-deviate>{floats(0.1, 0.4)}</uniform-deviate>", 0.25),
        (f"<normal-deviate>{floats(0.1, 0.01)}</normal-deviate>", 0.1),
        (f"<lognormal-deviate>{floats(1e-3, 3, 0.95)}</lognormal-deviate>", 1e-3),
        (f"<lognormal-deviate>{floats(-5, 2)}</lognormal-deviate>", math.exp(-3)),
        (f"<gamma-deviate>{floats(2, 0.01)}</gamma-deviate>", 0.02),
        (f"<beta-deviate>{floats(1, 9)}</beta-deviate>", 0.1),
        (
            f"<histogram>{floats(0)}{BINS}</histogram>",
            0.175,
        ),
    ],
)
def test_a_deviate_is_taken_at_its_mean_with_a_note(written, expression, mean):
    problem = get_problem(written("a.xml", one_event(expression)))
    assert probability(problem) == pytest.approx(mean)
    assert "figures of a are taken at their means" in problem.warnings()[0]


def test_a_chain_of_parameters_is_not_expanded(written):
    twice = '<parameter name="p{0}"/><parameter name="p{0}"/>'
    chain = "".join(
        f'<define-parameter name="p{i}"><mean>{twice.format(i + 1)}</mean></define-parameter>'
        for i in range(2000)
    )
    last = f'<define-parameter name="p2000" unit="years-1">{floats(0.125)}</define-parameter>'
    problem = get_problem(written("a.xml", one_event('<parameter name="p0"/>', chain + last)))
    assert probability(problem) == 0.125
    assert "Units are not converted" in problem.warnings()[0]


def test_a_time_that_is_not_the_missions_is_frozen_with_a_note(written):
    half = f"<div><system-mission-time/>{floats(2)}</div>"
    text = one_event(f"<exponential>{floats(1e-3)}{half}</exponential>")
    problem = get_problem(written("a.xml", text), mission_time=100)
    assert probability(problem) == pytest.approx(-math.expm1(-0.05))
    assert "taken as constants" in problem.warnings()[0]


def test_private_components_may_use_the_same_names(written):
    inside = gate("lost", '<or><event name="pump"/><event name="power"/></or>') + event("pump", 0.1)
    trains = "".join(
        f'<define-component name="{name}" role="private">{inside}</define-component>'
        for name in "AB"
    )
    top = gate("top", '<and><gate name="A.lost"/><gate name="plant.B.lost"/></and>')
    problem = get_problem(written("a.xml", model(top + trains + event("power", 0.5))))
    assert problem.structure.names == ("plant.A.pump", "plant.B.pump", "power")
    assert probability(problem) == pytest.approx(0.5 + 0.5 * 0.01)


def test_one_of_several_top_events_is_chosen(written):
    both = '<basic-event name="a"/><basic-event name="b"/>'
    text = gate("any", f"<or>{both}</or>") + gate("all", f"<and>{both}</and>")
    path = written("a.xml", model(text + event("a", 0.5) + event("b", 0.5)))
    with pytest.raises(InputError, match="several top events: any, all"):
        get_problem(path)
    assert probability(get_problem(path, settings={"top_event": "all"})) == 0.25


def changed(old, new):
    assert old in COOLING
    return COOLING.replace(old, new, 1)


VALVE = '<basic-event name="valve"/>'
LAUGHS = '<!DOCTYPE a [<!ENTITY b "ha"><!ENTITY c "&b;&b;">]><opsa-mef>&c;</opsa-mef>'


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (changed(VALVE, f"<{name}>{VALVE}</{name}>"), f'gate "no-cooling": <{name}> is a negat')
            for name in ("not", "xor", "nand", "nor", "iff", "imply")
        ),
        (changed(VALVE, f'<cardinality min="1" max="1">{VALVE * 2}</cardinality>'), "negation"),
        (changed("<model-data>", '<define-event-tree name="e"/><model-data>'), "an event tree"),
        (changed("<model-data>", '<define-CCF-group name="e"/><model-data>'), "common-cause"),
        (changed("<model-data>", '<include file="b.xml"/><model-data>'), "is not opened"),
        (one_event(f"<GLM>{floats(0, 1, 1, 1)}</GLM>"), '<GLM> in "a" has no model'),
        (one_event(floats(1.5)), 'event "a": a probability must be from 0 to 1'),
        (one_event(floats("NaN")), "not a finite number"),
        (one_event(f"<div>{floats(1, 0)}</div>"), "<div> of 1, 0 has no finite value"),
        (one_event(""), '"a" has no figure'),
        (changed('min="2"', 'min="4"'), "asks for 4 of its 3 inputs"),
        (changed('"pump-b"/>', '"pump-a"/>'), '"pump-a" is listed twice'),
        (changed(VALVE, '<gate name="no-pump"/>'), 'unknown gate "no-pump". Did you mean'),
        (changed(VALVE, '<basic-event name="vlave"/>'), 'line 6: unknown basic event "vlave"'),
        (changed(VALVE, '<gate name="valve"/>'), '"valve" is not a gate'),
        (changed('<basic-event name="pump-a"/>', '<gate name="no-pumps"/>'), "depends on itself"),
        (changed('<float value="1e-4"/>', '<parameter name="rate"/>'), "depends on itself"),
        (changed("<model-data>", f"<model-data>{event('valve', 1)}"), "already defined on line"),
        (COOLING[:-20], "not valid XML"),
        ("<graphml/>", "does not start an Open-PSA model"),
        (LAUGHS, "entities and document type definitions are not read"),
        ('<!DOCTYPE a SYSTEM "b.dtd"><opsa-mef/>', "document type definitions are not read"),
    ],
    ids=lambda value: value[:40],
)
def test_what_open_psa_has_and_is_not_modelled_is_refused_by_name(written, text, message):
    with pytest.raises(InputError, match=message):
        get_problem(written("a.xml", text), mission_time=1)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        *(
            ("2of3", name, f'line 4: "no pumps": {name} is a dynamic gate')
            for name in ("pand", "wsp", "csp", "hsp", "fdep", "seq", "por")
        ),
        ("2of3", "pdep=0.3", "pdep is a dynamic gate"),
        ("2of3", "xor", "xor is a negation"),
        ("2of3", "2of4", "has 3 inputs"),
        ("dorm=0.5", "cov=0.9", "cov=0.9 has no model"),
        ("dorm=0.5", "prob=0.1", "either prob"),
        ("prob=0.001;", "prob=0.001", "semicolon"),
        ('"valve" prob', '"valve prob', "line 6: a quote is not closed"),
        ('"valve" prob', '"vlave" prob', 'unknown event "valve"'),
        ("toplevel", "//", "names no top event"),
    ],
)
def test_what_galileo_has_and_is_not_modelled_is_refused_by_name(written, old, new, message):
    with pytest.raises(InputError, match=message):
        get_problem(written("a.dft", COOLING_DFT.replace(old, new, 1)), mission_time=1)


@pytest.mark.parametrize(("name", "text"), [("a.xml", COOLING), ("a.dft", COOLING_DFT)])
def test_rates_need_a_mission_time(written, name, text):
    with pytest.raises(InputError, match="Give a mission_time"):
        get_problem(written(name, text))


@pytest.mark.parametrize(
    ("module", "limit", "value", "name", "message"),
    [
        (reading, "MAX_TREE_BYTES", 100, "a.xml", "larger than"),
        (reading, "MAX_EVENTS", 5, "a.xml", "more than 5 events"),
        (reading, "MAX_GATES", 2, "a.dft", "more than 2 gates"),
        (markup, "MAX_ELEMENTS", 20, "a.xml", "more than 20 elements"),
        (markup, "MAX_NESTING", 4, "a.xml", "nest more than 4 deep"),
        (galileo, "MAX_WORDS", 20, "a.dft", "more than 20 words"),
    ],
)
def test_a_file_past_a_limit_is_refused(written, monkeypatch, module, limit, value, name, message):
    monkeypatch.setattr(module, limit, value)
    with pytest.raises(InputError, match=message):
        get_problem(written(name, COOLING if name == "a.xml" else COOLING_DFT), mission_time=1)


def test_formulas_may_nest_up_to_the_limit(written):
    def nested(depth):
        formula = "<or>" * depth + '<basic-event name="a"/>' + "</or>" * depth
        figure = "<abs>" * depth + floats(0.5) + "</abs>" * depth
        return written("a.xml", one_event(figure).replace('<basic-event name="a"/>', formula))

    assert probability(get_problem(nested(markup.MAX_NESTING - 4))) == 0.5
    with pytest.raises(InputError, match="nest more than"):
        get_problem(nested(100_000))


def test_a_private_name_that_hides_a_public_one_from_within_gets_a_warning(written):
    reads_q = '<define-basic-event name="pump"><parameter name="q"/></define-basic-event>'
    parameter = '<define-parameter name="q" {}><float value="{}"/></define-parameter>'
    private = parameter.format('role="private"', 0.001)
    top = gate("top", '<or><basic-event name="pump"/></or>')

    def warnings(inside):
        tree = f'<define-fault-tree name="t">{private}{top}{inside}</define-fault-tree>'
        text = f"<opsa-mef>{tree}<model-data>{parameter.format('', 0.1)}</model-data></opsa-mef>"
        return " ".join(get_problem(written("a.xml", text)).warnings())

    assert "private t.q" in warnings(f'<define-component name="c">{reads_q}</define-component>')
    assert warnings(reads_q) == ""


def test_a_histogram_gets_a_warning_of_its_other_reading(written):
    text = one_event(f"<histogram>{floats(0)}{BINS}</histogram>")
    assert "with another mean" in " ".join(get_problem(written("a.xml", text)).warnings())


@pytest.mark.parametrize(
    "expression", ['<parameter name="q" unit="years-1"/>', '<float value="0.1" unit="days-1"/>']
)
def test_a_unit_on_any_element_gets_a_warning(written, expression):
    text = one_event(expression, f'<define-parameter name="q">{floats(0.1)}</define-parameter>')
    assert "Units are not converted" in get_problem(written("a.xml", text)).warnings()[0]
