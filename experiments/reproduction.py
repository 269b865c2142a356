"""What the papers' scripts share: seeded runs that are kept, tables, and figures."""

import argparse
import csv
from pathlib import Path

import numpy as np
from joblib import Parallel, delayed
from matplotlib.figure import Figure

# In inches. Four panels across can still be read on a page of the manual.
PANEL_WIDTH = 2.9
PANEL_HEIGHT = 2.2
LEGEND_HEIGHT = 0.4
DOTS_PER_INCH = 100


def output_folder(description, name):
    """The folder that the command line names for the runs and figures."""
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results") / name,
        help="for the figures and the runs, which are reused: take a new folder for new code",
    )
    folder = parser.parse_args().out
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def published(name):
    """The rows of a file in published/, with every figure as the text that its paper prints."""
    with (Path(__file__).parent / "published" / name).open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def seeded_runs(run, count, folder):
    """The arrays `run(seed)` for the seeds from 0, made in parallel and kept in the folder."""
    folder.mkdir(parents=True, exist_ok=True)
    files = [folder / f"{seed}.npy" for seed in range(count)]
    missing = [(seed, file) for seed, file in enumerate(files) if not file.exists()]
    Parallel(n_jobs=-1)(delayed(_keep)(run, seed, file) for seed, file in missing)
    return [np.load(file) for file in files]


def _keep(run, seed, file):
    unfinished = file.with_suffix(".part.npy")
    np.save(unfinished, run(seed))
    unfinished.replace(file)


def print_table(title, headers, rows):
    """In Markdown, as papers.md has it."""
    print(f"\n{title}\n")
    for cells in (headers, ["---"] * len(headers), *rows):
        print("|", " | ".join(map(str, cells)), "|", flush=True)


def panels(rows, columns):
    """A figure, and its axes as [row, column]."""
    size = (columns * PANEL_WIDTH, rows * PANEL_HEIGHT + LEGEND_HEIGHT)
    figure = Figure(figsize=size, layout="constrained")
    axes = figure.subplots(rows, columns, squeeze=False)
    for ax in axes.flat:
        ax.spines[["top", "right"]].set_visible(False)
        ax.tick_params(labelsize=9)
    return figure, axes


def save(figure, file):
    """Write the figure under one legend of all its labelled curves."""
    curves = {}
    for ax in figure.axes:
        handles, labels = ax.get_legend_handles_labels()
        curves |= dict(zip(labels, handles, strict=True))
    figure.legend(
        curves.values(), curves, loc="outside upper center", ncols=4, handlelength=4, frameon=False
    )
    figure.savefig(file, dpi=DOTS_PER_INCH)
    print(f"\nWrote {file}")
