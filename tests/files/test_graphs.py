import itertools

import pytest

from rapmoo import InputError, get_problem, solve
from rapmoo.files.graphs.network import read_graph
from rapmoo.reliability.structures import topology
from tests.graphs import BRIDGE_CSV, BRIDGE_GRAPHML
from tests.structures import every_state, network_fails
from tests.trees import probability

P = 0.9
BRIDGE = 2 * P**2 + 2 * P**3 - 5 * P**4 + 2 * P**5
ONE_WAY_BRIDGE = 2 * P**2 + P**3 - 3 * P**4 + P**5
ENDS = 'source = "s"\nsink = "t"\n'


def problem_text(names, network):
    rows = ", ".join(f'{{ subsystem = "{name}", reliability = {P}, cost = 1 }}' for name in names)
    return f"components = [{rows}]\n[network]\n{network}"


@pytest.mark.parametrize(
    ("text", "more", "expected"),
    [
        ("s a\ns b\n# across\na\tb\n\na t {}\nb  t\n", "", BRIDGE),
        ("s a\ns b\na b\na t\nb t\n", "directed = true", ONE_WAY_BRIDGE),
        ("To;From\na;s\nb;s\nb;a\nt;a\nt;b\n", "directed = true", ONE_WAY_BRIDGE),
        ("s a\ns b\na t\nb t\n", 'one_way = [["a", "b", "a-b"]]', ONE_WAY_BRIDGE),
        (BRIDGE_CSV, "", ONE_WAY_BRIDGE),
    ],
)
def test_edge_lists_give_the_closed_form(written, text, more, expected):
    links = written("links.txt", text)
    network = f'{ENDS}links = "links.txt"\n{more}'
    problem = get_problem(
        written("a.toml", problem_text(["s-a", "s-b", "a-b", "a-t", "b-t"], network))
    )
    assert 1 - probability(problem) == pytest.approx(expected)
    assert links in problem.files


def test_graphml_gives_directions_names_and_nodes_that_fail(written):
    written("net.graphml", BRIDGE_GRAPHML)
    names = ["e1", "e2", "cross link", "e4", "e5", "pump"]
    path = written("a.toml", problem_text(names, f'{ENDS}links = "net.graphml"'))
    problem = get_problem(path)
    assert 1 - probability(problem) == pytest.approx(P * ONE_WAY_BRIDGE)
    assert problem.warnings() == [
        "These attributes of the graph are not read: length. Components give figures."
    ]


def test_optional_links_make_a_proven_topology_design(written):
    links = [[a, b, f"{a}{b}"] for a, b in itertools.combinations("abcd", 2)]
    prices = {name: 1 + index % 3 for index, (_, _, name) in enumerate(links)}
    rows = ", ".join(f'{{subsystem="{n}", reliability={P}, cost={c}}}' for n, c in prices.items())
    text = f'components = [{rows}]\n[network]\nterminals = "all"\nlinks = {links}'
    optional = {"min_units": 0, "max_units": 1}
    best = solve(get_problem(written("a.toml", text), limits={"cost": 8}, settings=optional))
    network = {"source": "a", "terminals": "bcd", "links": links, "one_way": [], "nodes": {}}

    def unreliability(built):
        return sum(
            (1 - P) ** len(failed) * P ** (len(built) - len(failed))
            for failed in every_state(sorted(built))[0]
            if network_fails(network, failed | prices.keys() - built)
        )

    choices = [built for built in every_state(prices)[0] if sum(map(prices.get, built)) <= 8]
    assert best.status == "optimal"
    assert best.value == pytest.approx(min(map(unreliability, choices)))


def graphml(old, new):
    assert old in BRIDGE_GRAPHML
    return "a.graphml", BRIDGE_GRAPHML.replace(old, new, 1)


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("a.csv", "", "holds no links"),
        ("a.csv", "a,b\nc\n", "line 2: a link needs two nodes"),
        ("a.csv", "a,b,c,0.9\n", "it has 4 fields"),
        ("a.csv", "a,b\na,b\n", 'a second link would be "a-b"'),
        ("a.csv", 'a,"b\n', "Check its quotes"),
        ("a.csv", "from,to,directed\na,b,maybe\n", "true or false"),
        ("a.csv", "from,to,id,name\n", "both mean subsystem"),
        (*graphml("</graph>", "<hyperedge/></graph>"), "<hyperedge> joins more than two"),
        (*graphml('<node id="a"/>', '<node id="a"><graph/></node>'), "within another"),
        (*graphml('<node id="a"/>', ""), 'there is no node "a"'),
        (*graphml("</graphml>", "<graph/></graphml>"), "around one <graph>"),
        (*graphml(' edgedefault="undirected"', ""), "has no edgedefault"),
        (*graphml("<graphml", '<!DOCTYPE g [<!ENTITY a "b">]><graphml'), "entities"),
    ],
    ids=lambda value: value[:30],
)
def test_a_wrong_graph_is_refused(written, name, text, message):
    with pytest.raises(InputError, match=message):
        read_graph(written(name, text))


def test_a_node_with_no_link_cannot_be_among_all_terminals(written):
    written(*graphml('<node id="a"/>', '<node id="a"/><node id="island"/>'))
    with pytest.raises(InputError, match="No link touches the nodes island"):
        get_problem(written("a.toml", problem_text("x", 'terminals = "all"\nlinks = "a.graphml"')))


def test_too_many_links_are_refused_before_the_rest_is_read(written):
    lines = "".join(f"{i} {i + 1}\n" for i in range(topology.MAX_LINKS + 1))
    with pytest.raises(InputError, match="line 2001: more than 2,000 links"):
        read_graph(written("a.txt", lines + '"'))


def linked(written, text, names, ends='source = "A"\nsink = "D"\n'):
    written("links.csv", text)
    return get_problem(written("a.toml", problem_text(names, f'{ends}links = "links.csv"')))


@pytest.mark.parametrize(("first", "second"), [("North", "north"), ("1", "1.0"), ("Mill", "Mlil")])
def test_nodes_that_are_nearly_alike_get_a_warning(written, first, second):
    problem = linked(written, f"A,{first},x\n{first},D,y\nA,{second},z\n{second},D,w\n", "xyzw")
    [warning] = problem.warnings()
    assert f'"{first}"' in warning
    assert f'"{second}"' in warning


def test_a_node_may_begin_with_the_sign_of_a_comment(written):
    text = "from,to,subsystem\n#2,D,y\n# the feeds\nA,P1,x\nA,#2,z\nP1,D,y\n#A,D,old\n"
    problem = linked(written, text, "xyz")
    assert probability(problem) == pytest.approx(1 - P * (1 - (1 - P) ** 2))
    assert problem.warnings() == []
    assert 'If "#9" is a node' in linked(written, text + "#9,D,x\n", "xyz").warnings()[0]


@pytest.mark.parametrize(
    ("text", "is_sure"),
    [
        ("Start node,End node,Pipe\nA,B,x\nB,D,y\n", True),
        ("Cable,To bus,From bus\nx,B,A\ny,D,B\n", True),
        ("from,to,Pipe\nA,B,x\nB,D,y\n", True),
        ("Von,Nach,Leitung\nA,B,x\nB,D,y\n", False),
    ],
)
def test_a_header_in_other_words_is_no_link(written, text, is_sure):
    problem = linked(written, text, "xy", 'source = "A"\nsink = "D"\ndirected = true\n')
    assert probability(problem) == pytest.approx(1 - P**2)
    assert (problem.warnings() == []) == is_sure
