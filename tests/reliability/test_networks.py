from fractions import Fraction
from math import comb

import numpy as np
import pytest

from rapmoo import InputError
from rapmoo.reliability import Structure
from rapmoo.reliability.simulators.mission import joined_lives
from rapmoo.reliability.structures.cuts import likeliest_cuts
from tests.structures import every_state, grid_links, network_fails, random_network


def at(structure, q):
    return float(structure.unreliability(np.full(len(structure.names), q)))


@pytest.mark.parametrize("block", range(4))
def test_the_diagram_and_the_simulator_agree_with_a_search_in_every_state(block):
    for seed in range(40 * block, 40 * block + 40):
        network = random_network(seed, nodes=4 + seed % 3, links=6 + seed % 2)
        structure = Structure.from_network(**network)
        states, q = every_state(structure.names)
        expected = [network_fails(network, failed) for failed in states]
        assert structure.unreliability(q).tolist() == expected, seed
        works = dict(zip(structure.names, 1 - q.T, strict=True))
        assert (joined_lives(structure.written, works) < 1).tolist() == expected, seed


@pytest.mark.parametrize("seed", range(12))
def test_larger_networks_agree_with_a_search_in_drawn_states(seed):
    network = random_network(seed, nodes=16, links=32)
    structure = Structure.from_network(**network)
    q = 1.0 * (np.random.default_rng(seed).random((60, len(structure.names))) < 0.15)
    states = [set(np.array(structure.names)[row > 0]) for row in q]
    assert structure.unreliability(q).tolist() == [network_fails(network, s) for s in states]


def test_the_six_by_six_grid_has_its_published_reliability():
    grid = Structure.from_network("0.0", "5.5", grid_links(6, 6))
    assert round(1 - at(grid, 0.1), 9) == 0.975644995


def test_all_terminals_of_a_complete_graph_follow_gilberts_recursion():
    q = Fraction(3, 10)
    connected = {1: Fraction(1)}
    for n in range(2, 8):
        apart = (comb(n - 1, k - 1) * connected[k] * q ** (k * (n - k)) for k in range(1, n))
        connected[n] = 1 - sum(apart)
    links = [(a, b, f"{a}-{b}") for a in range(7) for b in range(a)]
    complete = Structure.from_network(links=links, terminals="all")
    assert at(complete, 0.3) == pytest.approx(float(1 - connected[7]), rel=1e-12)


def test_a_one_way_bridge_loses_one_of_its_paths():
    sides = [("s", "a", 1), ("a", "t", 2), ("s", "b", 3), ("b", "t", 4)]
    bridge = Structure.from_network("s", "t", sides, one_way=[("a", "b", 5)])
    p = 0.9
    assert 1 - at(bridge, 0.1) == pytest.approx(2 * p**2 + p**3 - 3 * p**4 + p**5)


def test_a_long_ring_and_a_deep_ladder_need_no_recursion():
    ring = [(i, (i + 1) % 1500, f"l{i}") for i in range(1500)]
    p = 0.999
    whole = Structure.from_network(links=ring, terminals="all")
    assert 1 - at(whole, 1 - p) == pytest.approx(p**1500 + 1500 * p**1499 * (1 - p))
    fan = [link for i in range(600) for link in ((i, i + 1, f"a{i}"), (i, "t", f"b{i}"))]
    # The limit of q = 0.5 (1 - 0.5 (1 - q)).
    assert at(Structure.from_network(0, "t", fan), 0.5) == pytest.approx(1 / 3)


def test_terminals_in_the_middle_do_not_widen_the_sweep():
    grid = Structure.from_network("2.10", "3.12", grid_links(5, 24))
    assert grid.root.work < 50_000


def test_links_that_are_left_out_do_not_stall_the_search_for_cut_sets():
    grid = Structure.from_network("0.0", "5.5", grid_links(6, 6))
    q = np.random.default_rng(1).choice([0.1, 0.1, 0.1, 1], len(grid.names))
    assert len(likeliest_cuts(grid, q, 8, on_stop=lambda: pytest.fail("it stopped"))) == 8


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"source": "a"}, "sink is missing"),
        ({"source": "a", "sink": "b", "terminals": "all"}, "Keep one"),
        ({"terminals": "every"}, 'list of nodes or "all"'),
        ({"terminals": ["a", "a"]}, "two terminals or more"),
        ({"terminals": ["a", "z"]}, "no chain of links"),
        ({"terminals": "all", "one_way": [("c", "b", "y")]}, "Give a source"),
        ({"source": "a", "sink": "c", "one_way": [("c", "b", "y")]}, "directions of the links"),
        ({"terminals": "all", "nodes": ["z"]}, 'unknown node "z"'),
    ],
)
def test_a_wrong_network_is_refused(given, message):
    with pytest.raises(InputError, match=message):
        Structure.from_network(links=[("a", "b", "x")], **given)
