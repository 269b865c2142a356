"""The command `rapmoo sweep`."""

import re
from dataclasses import replace
from itertools import count
from typing import Annotated

import numpy as np
from typer import Option

from rapmoo.analysis.sweep import TERMS, sweep
from rapmoo.cli import options, results
from rapmoo.cli.console import say, show, working
from rapmoo.cli.timing import Stopwatch
from rapmoo.errors import InputError, check_count
from rapmoo.report.tables import TextTable
from rapmoo.solving.attempt import DEFAULT_GAP
from rapmoo.system.times import duration_of

_VARY = (
    "A resource's limit, credibility, mission_time, target or a model's own key: "
    "cost=100:200:11 (from, to, count) or mission_time=1y,3y."
)


@options.with_source
def command(
    source: options.ProblemOptions,
    vary: Annotated[str, Option(metavar="NAME=VALUES", help=_VARY)],
    plot: options.Plot = None,
    gap: options.Gap = DEFAULT_GAP,
    time_limit: options.TimeLimit = None,
    output: options.Output = None,
    json: options.Json = False,
) -> None:
    """Solve again as a limit, the credibility level or the mission time varies."""
    watch = Stopwatch(time_limit)
    ((name, text),) = options.assignments("--vary", [vary]).items()
    name = "mission_time" if name == "mission-time" else name
    first = re.split("[,:]", text)[0]
    if name == "demand":  # there the sign is a unit, as it is of the capacities
        text = text.replace("%", "")
    values = _values(text, is_time=name == "mission_time")
    done = count(1)
    # The first value stands in for one that the problem needs and lacks.
    if name in TERMS:
        given = first if duration_of(first) or name == "demand" else repr(values[0])
        source = replace(source, setting=[*(source.setting or ()), f"{name}={given}"])
    with results.in_time(watch, json, points=[]):
        problem = source.load(output=output, plot=plot, varied=None if name in TERMS else name)
    with working() as report:
        swept = sweep(
            problem,
            name,
            values,
            gap=gap,
            time_limit=watch.left(1 / len(values)),
            progress=lambda: report(f"{next(done)} of {len(values)} solved"),
        )
    found = any(best.design is not None for best in swept.solutions)
    with results.Files() as files:
        if found:
            files.save(problem, swept, output)
        if json:
            results.print_json(swept.to_dict())
        else:
            results.print_status(problem.title, swept.warnings)
            results.print_caveat(problem.measure)
            header, *rows = swept.preview()
            show(TextTable(header, rows))
        if found and plot is not None:
            from rapmoo.report.curves import plot_sweep

            files.draw(plot_sweep(swept), plot)
    if not found and swept.interrupted:
        raise KeyboardInterrupt
    if not found:
        say(*swept.solutions[-1].notes)
    results.finish(found, [*swept.warnings, *files.warnings], source.strict)


def _values(text: str, is_time: bool) -> list[float]:
    if re.search(r",0\d\d", text):
        raise InputError(f'--vary "{text}": commas part the values. Write 3000, not 3,000.')
    texts = text.split(":" if ":" in text else ",")
    durations = [duration_of(part) if is_time else None for part in texts]
    ends = durations[:2] if ":" in text else durations
    if any(ends) and not all(ends):
        raise InputError(f'--vary "{text}": give each time its unit, as in 1y,3y, or none.')
    parts = [
        options.number("--vary", part) if duration is None else duration.hours
        for part, duration in zip(texts, durations, strict=True)
    ]
    if ":" not in text:
        return parts
    if len(parts) > 3 or not np.isfinite(parts).all():
        raise InputError(f'--vary "{text}": write FROM:TO or FROM:TO:COUNT.')
    steps = check_count("the count of --vary", parts[2] if len(parts) == 3 else 11, 2, 10_000)
    return [float(f"{value:.14g}") for value in np.linspace(parts[0], parts[1], steps)]
