import itertools
import math
import pickle

import numpy as np
import pytest

from rapmoo import InputError
from rapmoo.experiments.identity.outline import Outline
from rapmoo.reliability import Structure
from rapmoo.reliability.simulators.mission import joined_lives
from rapmoo.reliability.structures import compiler
from rapmoo.reliability.structures.cuts import likeliest_cuts
from rapmoo.reliability.structures.diagram import Diagram
from tests.structures import every_state, random_tree, tree_fails
from tests.thresholds import set_thresholds


def diagrams(block):
    own = [block.gate] if isinstance(block.gate, Diagram) else []
    return own + [diagram for child in block.children for diagram in diagrams(child)]


@pytest.mark.parametrize("block", range(4))
def test_the_diagram_and_the_simulator_agree_with_the_gates_in_every_state(block):
    for seed in range(60 * block, 60 * block + 60):
        top, gates = random_tree(seed, events=4 + seed % 6, gates=3 + seed % 13)
        structure = Structure.from_fault_tree(top, gates)
        states, q = every_state(structure.names)
        expected = [tree_fails(top, gates, failed) for failed in states]
        assert structure.unreliability(q).tolist() == expected, seed
        works = dict(zip(structure.names, 1 - q.T, strict=True))
        assert (joined_lives(structure.written, works) < 1).tolist() == expected, seed


@pytest.mark.parametrize("seed", range(20))
def test_the_likeliest_cut_sets_are_those_of_brute_force(seed):
    top, gates = random_tree(seed, events=9, gates=14)
    structure = Structure.from_fault_tree(top, gates)
    names = structure.names
    cuts = [failed for failed in every_state(names)[0] if tree_fails(top, gates, failed)]
    minimal = [cut for cut in cuts if not any(other < cut for other in cuts)]
    q = np.random.default_rng(seed).choice([0.01, 0.02, 0.3, 1], len(names))
    chances = sorted(math.prod(q[names.index(name)] for name in cut) for cut in minimal)
    found = likeliest_cuts(structure, q, 6)
    assert [chance for chance, _ in found] == pytest.approx(chances[::-1][:6])
    assert all({names[index] for index in members} in minimal for _, members in found)


@pytest.mark.parametrize("q", [0.01, 0.03])
def test_a_vast_number_of_equally_likely_cut_sets_does_not_stall_the_search(q):
    vote = Structure.from_fault_tree("top", {"top": (41, [f"e{i}" for i in range(80)])})
    assert [len(members) for _, members in likeliest_cuts(vote, np.full(80, q), 8)] == [41] * 8


def test_what_is_series_and_parallel_in_disguise_needs_no_diagram():
    gates = {
        "top": (1, ["power", "both"]),
        "both": (2, ["left", "right"]),
        "left": (1, ["power", "pump a", "valve a"]),
        "right": (1, ["power", "pump b", "valve b"]),
    }
    assert diagrams(Structure.from_fault_tree("top", gates).root) == []


def test_events_that_always_appear_together_are_one_input_of_a_diagram():
    supply = [f"s{i}" for i in range(20)]
    gates = {"top": (2, ["a", "b", "c"]), "a": (1, ["x", *supply]), "b": (1, ["y", *supply])}
    (diagram,) = diagrams(Structure.from_fault_tree("top", gates).root)
    assert len(diagram.levels) == 4


def test_shared_gates_are_never_expanded_and_no_walk_recurses():
    """Two of 1,500 in a row fail. Written out, this tree has 10^313 leaves."""
    size = 1500
    gates = {f"g{size}": (1, []), f"g{size + 1}": (1, [])}
    for i in range(size):
        gates[f"g{i}"] = (1, [f"pair{i}", f"g{i + 1}", f"g{i + 2}"])
        gates[f"pair{i}"] = (2, [f"e{i}", f"e{i + 1}"])
    structure = pickle.loads(pickle.dumps(Structure.from_fault_tree("g0", gates)))
    last_works, last_failed = 0.99, 0.01
    for _ in range(size):
        last_works, last_failed = 0.99 * (last_works + last_failed), 0.01 * last_works
    q = np.full(size + 1, 0.01)
    assert structure.unreliability(q) == pytest.approx(1 - last_works - last_failed)
    assert len(str(Outline().describe(structure))) < 200 * size
    lives = {f"e{i}": np.array([float(i)]) for i in range(size + 1)}
    assert joined_lives(structure.written, lives).tolist() == [1.0]
    assert [len(members) for _, members in likeliest_cuts(structure, q, 3)] == [2, 2, 2]


def test_modules_nested_thousands_deep_are_evaluated():
    gates = {f"g{i}": (1 + i % 2, [f"e{i}", f"g{i + 1}"]) for i in range(2000)}
    structure = pickle.loads(pickle.dumps(Structure.from_fault_tree("g0", gates)))
    # The limit of q = 1 - 0.5 (1 - 0.5 q).
    assert structure.unreliability(np.full(2001, 0.5)) == pytest.approx(2 / 3)


def test_constants_switch_branches_on_and_off():
    gates = {"top": (1, ["a", "in use"]), "in use": (2, ["house", "b"])}
    on = Structure.from_fault_tree("top", gates | {"house": (0, [])})
    off = Structure.from_fault_tree("top", gates | {"house": (1, [])})
    assert (on.matters.tolist(), off.matters.tolist()) == ([True, True], [True, False])


def test_a_diagram_goes_on_where_its_trial_stopped(monkeypatch):
    top, gates = random_tree(3, events=25, gates=60)
    straight = Structure.from_fault_tree(top, gates)
    set_thresholds(monkeypatch, trial_steps=5)
    q = np.random.default_rng(0).random((5, len(straight.names)))
    resumed = Structure.from_fault_tree(top, gates)
    assert diagrams(resumed.root)
    assert resumed.unreliability(q) == pytest.approx(straight.unreliability(q), rel=1e-12)


def test_a_tree_that_no_order_tames_is_refused(monkeypatch):
    set_thresholds(monkeypatch, trial_steps=500)
    monkeypatch.setattr(compiler, "MAX_STEPS", 2000)
    pairs = list(itertools.combinations(range(40), 2))
    chosen = np.random.default_rng(0).choice(pairs, 150, replace=False)
    gates = {f"{a}&{b}": (2, [f"e{a}", f"e{b}"]) for a, b in chosen}
    with pytest.raises(InputError, match="more than 2,000 steps"):
        Structure.from_fault_tree("top", gates | {"top": (1, list(gates))})


@pytest.mark.parametrize(
    ("gates", "message"),
    [
        ({"top": (1, ["g"]), "g": (2, ["a", "top"])}, '"top" > "g" > "top"'),
        ({"top": (3, ["a", "b"])}, 'gate "top": k must be at most 2'),
        ({"top": (1, "ab")}, "must be .k, inputs."),
        ({"top": (1, ["a", "on"]), "on": (0, [])}, "always occurs"),
        ({"Top": (1, ["a"])}, 'unknown gate "top"'),
    ],
)
def test_a_wrong_tree_is_refused(gates, message):
    with pytest.raises(InputError, match=message):
        Structure.from_fault_tree("top", gates)
