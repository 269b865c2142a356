"""The exact probability of fault trees, beside relibmss, which builds its diagrams in Rust.

    python experiments/speed/trees.py FOLDER

FOLDER holds Open-PSA files, and probabilities.csv with the columns tree and published, and
recomputed where a figure has been. The data is not part of rapmoo: the Aralia set is at
github.com/openpra-org/aralia-fault-tree-dataset.

Each side goes from the file to the probability, in processor time and at its best of three.
relibmss reads no files, so a few lines here hand it each gate once, depth first.
"""

import csv
import math
import multiprocessing
import resource
import sys
import time
from functools import cache
from pathlib import Path

import numpy as np
import relibmss
from defusedxml import ElementTree
from measuring import header, row

from rapmoo import InputError, get_problem
from rapmoo.files.trees.reading import TreeFile
from rapmoo.problems import grid

ROUNDS = 3
# Seconds of processor time for all the rounds of one side on one tree.
PATIENCE = 15


def ours(path):
    tree = TreeFile(path)
    lives = tree.lives(tree.structure.names).values()
    return float(tree.structure.unreliability([life.cdf(1.0) for life in lives]))


def as_a_problem(path):
    """All that `rapmoo evaluate` does: each event also gets its variables, checks and figures."""
    problem = get_problem(path)
    return problem.assess(problem.as_it_stands()).unreliability


def theirs(path):
    root = ElementTree.parse(path).getroot()
    gates = {gate.get("name"): gate[0] for gate in root.iter("define-gate")}
    events = {e.get("name"): float(e[0].get("value")) for e in root.iter("define-basic-event")}
    (top,) = gates.keys() - {reference.get("name") for reference in root.iter("gate")}
    diagrams = relibmss.BDD()

    @cache
    def diagram(name):
        if name in events:
            return diagrams.defvar(name)
        inputs = [diagram(child.get("name")) for child in gates[name]]
        if gates[name].tag == "atleast":
            return diagrams.kofn(int(gates[name].get("min")), inputs)
        return diagrams.And(inputs) if gates[name].tag == "and" else diagrams.Or(inputs)

    return diagram(top).prob(events, [True])


def _least_time(pipe, side, path):
    resource.setrlimit(resource.RLIMIT_CPU, (PATIENCE, PATIENCE))
    rounds = []
    for _ in range(ROUNDS):
        start = time.thread_time()
        probability = side(path)
        rounds.append((time.thread_time() - start, probability))
    pipe.send(min(rounds))


def least_time(side, path):
    """Seconds and probability, in a process of its own. None if that ran out of patience."""
    context = multiprocessing.get_context("fork")
    receiver, sender = context.Pipe(duplex=False)
    process = context.Process(target=_least_time, args=(sender, side, path))
    process.start()
    process.join()
    if process.exitcode > 0:
        raise RuntimeError(f"{side.__name__} failed on {path}")
    return receiver.recv() if process.exitcode == 0 else None


def measure(folder):
    header("Tree", "Probability", "As listed", "rapmoo (s)", "As a problem (s)", "relibmss (s)")
    finished = []
    all_agree = True
    for tree in csv.DictReader((folder / "probabilities.csv").read_text().splitlines()):
        path = folder / f"{tree['tree']}.xml"
        try:
            as_a_problem(path)
        except InputError as error:
            row(tree["tree"], f"refused: {str(error).partition(': ')[2]}", "", "", "", "")
            continue
        results = [least_time(side, path) for side in (ours, as_a_problem, theirs)]
        mine = results[0][1]
        agrees = f"{mine:.5e}" == f"{float(tree.get('recomputed') or tree['published']):.5e}"
        agrees &= all(math.isclose(mine, result[1], rel_tol=1e-9) for result in results if result)
        all_agree &= agrees
        times = [result[0] if result else "stopped" for result in results]
        if all(results):
            finished.append(times)
        row(tree["tree"], f"{mine:.5e}", "yes" if agrees else "NO", *times)
    row(f"The {len(finished)} that all finish", "", "", *map(sum, zip(*finished, strict=True)))
    return all_agree


def grid_seconds(side):
    """From the links of a square grid of nodes to its probability."""
    start = time.process_time()
    network = grid(side, side)
    network.unreliability(np.full((1, len(network.names)), 0.1))
    return time.process_time() - start


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    header("Nodes of a grid", "Seconds")
    for side in (6, 8):
        row(f"{side} x {side}", min(grid_seconds(side) for _ in range(3)))
    sys.exit(not measure(Path(sys.argv[1])))
