"""Measure rapmoo against its peers and at scale, in one run.

    pip install ".[benchmark]"
    python experiments/speed/run.py [SECTION ...] [--networks FOLDER]

All sections take about twenty minutes on two cores. README.md here holds the last figures.
"""

import argparse
import functools
import os
import subprocess
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # one core for every side

import networks
import peers
import plants
from formulas import formulas
from measuring import header, isolated, race, row, timed
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.algorithms.soo.nonconvex.ga import GA
from pymoo.optimize import minimize
from pymoo.util.ref_dirs import get_reference_directions

from rapmoo import compare, front, get_problem, solve
from rapmoo.algorithms import SSO, PrioritizedGA
from rapmoo.experiments import Study
from rapmoo.problems import RAP, Settings, bridges, grid, random_rap, random_rrap

CLASSICS = ["series", "series-parallel", "bridge", "overspeed"]
OBJECTIVES = ["reliability", "cost", "weight", "volume"]
PEER_SECONDS = 40


def proven(problem):
    """A call that builds the problem anew, menus and all, and proves its optimum."""
    return lambda: solve(problem.replace()).value


def repyability():
    header("Task", "rapmoo (s)", "RePyability (s)", "Ratio", "Same answer")
    series, bridge, fyffe = map(get_problem, ("series", "bridge", "fyffe"))
    for task, ours, theirs in (
        ("series", proven(series), peers.repyability_rrap(series)),
        ("bridge", proven(bridge), peers.repyability_rrap(bridge)),
        ("fyffe", proven(fyffe), peers.repyability_rap(fyffe)),
        (
            "fyffe front",
            lambda: len(front(fyffe.replace(objectives=OBJECTIVES[:3]))),
            peers.repyability_rap(fyffe, front=True),
        ),
    ):
        (mine, a), (other, b) = race(ours, theirs, rounds=2)
        row(task, mine, other, other / mine, "yes" if abs(a / b - 1) < 1e-6 else f"{a} and {b}")
    mixed = RAP(
        fyffe.subsystems[:5],
        structure=bridges(1),
        limits={"cost": 30, "weight": 60},
        objectives=OBJECTIVES[:3],
    )
    seconds, found = timed(lambda: front(mixed))
    print(f"\nA bridge of five fyffe subsystems: {found.describe()}, in {seconds:.2f} s.")


def scip():
    header("Problem", "rapmoo (s)", "SCIP (s)", "SCIP's gap", "SCIP's value / optimum")
    for name in ("series", "bridge", "overspeed"):
        problem = get_problem(name)
        theirs = peers.scip_rrap(problem, solve(problem).value, PEER_SECONDS)
        (mine, optimum), (other, (value, gap)) = race(proven(problem), theirs)
        row(name, mine, other, gap, f"{value / optimum:.6f}")


def pymoo():
    budget = ("n_eval", 50_000)
    directions = get_reference_directions("das-dennis", 4, n_partitions=7)
    header(
        "Problem",
        "GA (s)",
        "SSO (s)",
        "Ratio",
        "PrioritizedGA (s)",
        "NSGA-III (s)",
        "True front (s)",
    )
    for name in CLASSICS:
        one, many = get_problem(name), get_problem(name, objectives=OBJECTIVES)
        run = functools.partial(minimize, seed=1)
        (sso, _), (ga, _) = race(
            *(functools.partial(run, one, kind(), budget) for kind in (SSO, GA)), rounds=2
        )
        leader = timed(functools.partial(run, many, PrioritizedGA()))[0]
        (true, _), (nsga, _) = race(
            functools.partial(front, many),
            functools.partial(run, many, NSGA3(directions), budget),
            repeats=1,
        )
        row(name, ga, sso, ga / sso, leader, nsga, true)


CASES = {
    "RAP, 100 in series": lambda seed: random_rap(100, seed=seed),
    "RAP, 1,000 in series": lambda seed: random_rap(1000, seed=seed),
    "RAP, 30 in series, 12 resources": lambda seed: random_rap(
        30, seed=seed, resources=12, settings=Settings(max_units=5)
    ),
    "RRAP, 200 in series": lambda seed: random_rrap(200, seed=seed),
    "RRAP, two bridges": lambda seed: random_rrap(bridges(2), seed=seed),
    "RAP, four bridges": lambda seed: random_rap(bridges(4), seed=seed),
    "RAP, 6 x 6 grid": lambda seed: random_rap(grid(6, 6), seed=seed),
    "RRAP, 6 x 6 grid": lambda seed: random_rrap(grid(6, 6), seed=seed),
}


def our_case(case, seed, gap, seconds):
    problem = CASES[case](seed)
    return lambda: solve(problem, gap=gap, time_limit=seconds)


def milp_case(case, seed, gap, seconds):
    return peers.milp_rap(CASES[case](seed), gap, seconds)


def milp():
    header("Problem", "Seed", "rapmoo (s)", "Gap", "Memory (MB)", "milp (s)", "milp's gap")
    for case, seeds in zip(CASES, (2, 2), strict=False):
        for seed in range(seeds):
            mine, best, memory = isolated(our_case, case, seed, 1e-4, PEER_SECONDS)
            other, theirs, _ = isolated(
                milp_case, case, seed, 1e-4, PEER_SECONDS, patience=1.5 * PEER_SECONDS
            )
            row(
                case,
                seed,
                mine,
                best.gap,
                memory,
                other,
                "no design" if not theirs or theirs[1] is None else theirs[1],
            )


def scale():
    header(
        "Problem",
        "Seed",
        "Time limit (s)",
        "Seconds",
        "Status",
        "Unreliability",
        "Gap",
        "Memory (MB)",
    )
    for case, seeds, gap, limit in (
        ("RRAP, 200 in series", 3, 1e-4, 30),
        ("RRAP, two bridges", 3, 1e-6, 60),
        ("RAP, four bridges", 3, 1e-6, 60),
        ("RAP, 6 x 6 grid", 1, 1e-6, 30),
        ("RRAP, 6 x 6 grid", 1, 1e-6, 30),
        ("RAP, 1,000 in series", 1, 1e-6, 30),
    ):
        for seed in range(seeds):
            seconds, best, memory = isolated(our_case, case, seed, gap, limit)
            row(case, seed, limit, seconds, best.status, best.value, best.gap, memory)
    late = max(
        isolated(our_case, case, 0, 1e-9, limit)[0] - limit
        for case in CASES
        for limit in (0.2, 1, 3)
    )
    print(f"\nAt limits of 0.2, 1 and 3 s on every problem, the latest was {late:.2f} s late.")


def startup():
    command = str(Path(sys.executable).with_name("rapmoo"))
    lines = {
        "import pymoo.optimize": [sys.executable, "-c", "import pymoo.optimize"],
        "import numpy": [sys.executable, "-c", "import numpy"],
        "import pymoo's GA": [sys.executable, "-c", "import pymoo.algorithms.soo.nonconvex.ga"],
        "rapmoo --help": [command, "--help"],
        "rapmoo solve series": [command, "solve", "series"],
    }
    run = functools.partial(subprocess.run, check=True, capture_output=True)
    rounds = [
        [timed(functools.partial(run, line))[0] for line in lines.values()] for _ in range(15)
    ]
    least = [min(column) for column in zip(*rounds, strict=True)]
    header("Command", "Seconds", "Ratio to the first")
    for name, seconds in zip(lines, least, strict=True):
        row(name, seconds, seconds / least[0])


def study_case(runs, evaluations, workers):
    def run():
        with tempfile.TemporaryDirectory() as folder:
            compare(
                Study(
                    ["series", "bridge"], ["sso", "gwo"], runs=runs // 4, evaluations=evaluations
                ),
                folder,
                workers=workers,
            )

    return run


def studies():
    header("Runs", "Evaluations each", "Workers", "Seconds", "Memory (MB)")
    for case in ((280, 50_000, 1), (280, 50_000, 2), (1000, 300, 1), (10_000, 300, 1)):
        seconds, _, memory = isolated(study_case, *case)
        row(f"{case[0]:,}", f"{case[1]:,}", case[2], seconds, memory)


if __name__ == "__main__":
    sections = {
        f.__name__: f for f in (repyability, scip, pymoo, milp, scale, formulas, startup, studies)
    }
    sections |= {f.__name__: f for f in (plants.demand, plants.availability)}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("sections", nargs="*", help=", ".join(sections))
    parser.add_argument("--networks", type=Path, help="the folder that networks.py describes")
    arguments = parser.parse_args()
    for name in set(arguments.sections) - set(sections):
        parser.error(f"unknown section {name}")
    for name in arguments.sections or sections:
        sections[name]()
    if arguments.networks:
        print()
        networks.measure(arguments.networks)
