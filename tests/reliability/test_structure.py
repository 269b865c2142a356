import itertools
import math
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from rapmoo import InputError
from rapmoo.problems import bridges, grid
from rapmoo.reliability import Structure
from rapmoo.reliability.structures import diagram_builder
from rapmoo.reliability.structures.cuts import likeliest_cuts
from tests.oracles import path_test, random_paths, structure_of, unreliability_by_states

NAMES = ["a", "b", "pump 1", "Ölfilter", "<e>", "f(x), 'g'"]
votes = st.recursive(
    st.sampled_from(NAMES),
    lambda parts: st.lists(parts, min_size=1, max_size=4).flatmap(
        lambda inner: st.tuples(st.integers(1, len(inner)), st.just(inner))
    ),
    max_leaves=12,
)


def written(tree):
    if isinstance(tree, str):
        return f'"{tree}"' if "(" in tree else tree
    needed, parts = tree
    head = (
        "series(" if needed == len(parts) else "parallel( " if needed == 1 else f"k_of_n({needed},"
    )
    return head + " , ".join(map(written, parts)) + ")"


def holds(tree, up):
    return up[tree] if isinstance(tree, str) else sum(holds(p, up) for p in tree[1]) >= tree[0]


def check(structure, works, seed=0):
    """Against a sum over all states in exact arithmetic, also at tiny unreliabilities."""
    for scale in (1.0, 1e-12):
        q = np.random.default_rng(seed).random(len(structure.names)) * scale
        exact = unreliability_by_states(works, list(map(Fraction, q)))
        assert structure.unreliability(q) == pytest.approx(float(exact), rel=1e-13, abs=0)
    q /= scale
    ends = [
        [unreliability_by_states(works, np.where(row, x, q)) for x in (0, 1)]
        for row in np.eye(len(q))
    ]
    assert structure.birnbaum(q) == pytest.approx(np.diff(ends).ravel(), abs=1e-13)


@given(votes)
def test_any_nesting_with_shared_names_equals_the_sum_over_states(tree):
    structure = Structure.parse(written(tree))
    check(structure, lambda up: holds(tree, dict(zip(structure.names, up, strict=True))))


@given(st.lists(st.sampled_from([*"(),\"' a2²\n", "series(", "copies(", "k_of_n(", "__import__"])))
def test_any_text_is_parsed_or_refused_clearly(pieces):
    try:
        structure = Structure.parse("".join(pieces))
    except InputError as error:
        assert str(error).endswith((".", "?"))
    else:
        assert structure.unreliability(np.ones(len(structure.names))) == 1


@pytest.mark.parametrize("seed", range(40))
def test_path_sets_equal_the_sum_over_states(seed):
    paths = random_paths(np.random.default_rng(seed), 2 + seed % 6)
    structure = structure_of(paths).over([f"s{i}" for i in range(2 + seed % 6)])
    check(structure, path_test(paths), seed)


@pytest.mark.parametrize("seed", range(60))
def test_networks_with_loops_dead_ends_and_shared_links_equal_the_sum_over_states(seed):
    random = np.random.default_rng(seed)
    ends = [(0, 2), (2, 3), (3, 1), *random.integers(4 + seed % 3, size=(6, 2)).tolist()]
    labels = random.integers(7, size=9) if seed % 2 else range(9)
    links = [(a, b, f"s{i}") for (a, b), i in zip(ends, labels, strict=True)]
    structure = Structure.from_network(0, 1, links)

    def joined(up):
        reached = {0}
        for a, b, name in links * 6:
            if up[structure.names.index(name)] and reached & {a, b}:
                reached |= {a, b}
        return 1 in reached

    check(structure, joined, seed)


def test_copies_fail_independently():
    structure = Structure.parse("series(a, copies(b, 4))")
    assert structure.unreliability([0.1, 0.5]) == pytest.approx(1 - 0.9 * (1 - 0.5**4))
    assert structure.birnbaum([0.1, 0.5])[1] == pytest.approx(0.9 * 4 * 0.5**3)


def test_modules_are_found_in_paths_and_in_networks():
    bridge = [[0, 1], [2, 3], [0, 3, 4], [1, 2, 4]]
    paths = [[*a, *(5 + i for i in b), 10] for a in bridge for b in bridge]
    for root, singles in ((structure_of(paths).root, 1), (bridges(2).root, 0)):
        assert (root.singles, [module.size for module in root.children]) == (singles, [5, 5])


def test_grids_have_the_known_counts_of_connecting_link_sets():
    # At q = 1/2 every set of links is equally likely. Of the 3 x 3 grid's 4096, 1135 connect.
    assert grid(3, 3).unreliability(np.full(12, 0.5)) == pytest.approx(1 - 1135 / 4096, rel=1e-14)
    # On the 6 x 6 grid, the two corners' pairs of links are the only cuts of two.
    assert grid(6, 6).unreliability(np.full(60, 1e-10)) == pytest.approx(2e-20, rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_the_likeliest_cut_sets_equal_a_search_of_all_sets(seed):
    random = np.random.default_rng(seed)
    paths, q = random_paths(random, 7), random.random(7)
    sets = [set(c) for size in range(1, 8) for c in itertools.combinations(range(7), size)]
    cuts = [cut for cut in sets if all(cut & set(path) for path in paths)]
    minimal = [tuple(sorted(cut)) for cut in cuts if not any(other < cut for other in cuts)]
    minimal.sort(key=lambda cut: -math.prod(q[list(cut)]))
    found = likeliest_cuts(structure_of(paths).over([f"s{i}" for i in range(7)]), q, 4)
    assert [members for _, members in found] == minimal[:4]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("series(a, b", "at character 12"),
        ("paralel(a, b)", 'Did you mean "parallel"'),
        ("k_of_n(3, a, b)", "needs 3 of only 2"),
        ("series(a, copies(a, 2))", "different numbers of copies"),
        ("__import__('os').system('true')", "unknown function"),
        ("series(" * 500 + "a" + ")" * 500, "nests more than 100"),
    ],
)
def test_a_wrong_structure_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        Structure.parse(text)


def test_a_diagram_that_outgrows_its_limit_is_refused(monkeypatch):
    monkeypatch.setattr(diagram_builder, "MAX_NODES", 500)
    with pytest.raises(InputError, match="more than 500 nodes"):
        grid(6, 6)
