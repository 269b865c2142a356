"""A study's page, and its figures as files."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from rapmoo.experiments.summary import Comparison
from rapmoo.report import study_panels
from rapmoo.report.pages import write_page
from rapmoo.report.study_designs import design_table
from rapmoo.report.study_figures import plot_critical_difference
from rapmoo.report.study_scores import score_tables, setup_tables, titles
from rapmoo.report.study_style import Panel, drawn, save_and_embed, save_sheet
from rapmoo.report.study_tables import printed_tables
from rapmoo.report.tables import TextTable

# Of a problem's label, in the name of its figure's file.
_NAME_LENGTH = 40
_RANKS = "critical-difference.pdf"
_POOLED = "run-lengths/all-problems.pdf"
_FRONTS = "fronts"
_PANELS = "panels"
# Three rows of two fill a page.
_MOST_ON_A_SHEET = 6


def write_study_page(comparison: Comparison, folder: Path) -> None:
    """Write `report.html` and `figures/` in the folder."""
    study = comparison.study
    warnings = comparison.warnings
    figures = folder / "figures"
    figures.mkdir(exist_ok=True)
    # Figures of problems that have left the study must not pass for current ones.
    for pattern in (*(f"{sub}/problem-*.pdf" for sub in (".", _FRONTS, _PANELS)), _RANKS, _POOLED):
        for old in figures.glob(pattern):
            old.unlink()

    tables = printed_tables(comparison)
    sections = []
    for number, subject in enumerate(study.problems):
        section = {name: _rows_of(subject.label, table) for name, table in tables.items()}
        sections.append(section | _section_of(comparison, number, figures))

    ranks = None
    if comparison.ranking is not None:
        diagram = plot_critical_difference(comparison.ranking, titles(comparison))
        ranks = save_and_embed(diagram, figures / _RANKS, warnings)

    pooled = None
    if len(study.problems) > 1 and (panel := study_panels.pooled(comparison)).has_data:
        pooled = save_and_embed(drawn(panel), figures / _POOLED, warnings)

    write_page(
        folder / "report.html",
        "study.html",
        title=study.title,
        study=study,
        comparison=comparison,
        scores=score_tables(comparison),
        setups=setup_tables(comparison),
        ranks=ranks,
        pooled=pooled,
        sections=sections,
    )


def _rows_of(problem: str, table: TextTable) -> TextTable:
    """The rows of one problem, without the first column, which names it."""
    return TextTable(table.header[1:], [row[1:] for row in table.rows if row[0] == problem])


def _section_of(comparison: Comparison, number: int, figures: Path) -> dict[str, Any]:
    """Write one problem's figures, and return what its section shows beside its rows."""
    label = comparison.study.problems[number].label
    scale = comparison.cells[number][0].scale
    stem = f"problem-{number + 1}-{re.sub(r'[^A-Za-z0-9-]+', '_', label)[:_NAME_LENGTH]}"

    def saved(panels: Mapping[str, Panel], folder: Path) -> dict[str, bytes]:
        """Each panel that has data goes in a file of its own, and a few together in another."""
        shown = {name: panel for name, panel in panels.items() if panel.has_data}
        for sheet, start in enumerate(range(0, len(shown), _MOST_ON_A_SHEET), start=1):
            path = folder / f"{stem}{f'-{sheet}' * (sheet > 1)}.pdf"
            save_sheet([*shown.values()][start:][:_MOST_ON_A_SHEET], path, comparison.warnings)
        return {
            name: save_and_embed(
                drawn(panel), figures / _PANELS / f"{stem}-{name}.pdf", comparison.warnings
            )
            for name, panel in shown.items()
        }

    curves = study_panels.curves(comparison, number)
    # Gaps tell close optima apart, but crowd together where hypervolumes are low.
    boxes = study_panels.boxes(comparison, number)["value" if scale.maximised else "gap"]
    panels = {name: curves.pop(name) for name in ("gap", "value")} | {"boxes": boxes} | curves
    return {
        "label": label,
        "scale": scale,
        "designs": design_table(comparison, number),
        "panels": saved(panels, figures),
        "left_out": [name for name, panel in panels.items() if not panel.has_data],
        "fronts": saved(study_panels.fronts(comparison, number), figures / _FRONTS),
    }
