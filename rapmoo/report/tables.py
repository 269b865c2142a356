"""Results as tables of text, for the terminal and for pages alike."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

from rapmoo.system.design import DesignRow
from rapmoo.system.display import (
    cells,
    format_amount,
    format_number,
    format_reliability,
    format_rounded,
)
from rapmoo.system.measures import Measure, in_words
from rapmoo.system.model import Model
from rapmoo.system.results import Evaluation, SubsystemFigures

if TYPE_CHECKING:
    from rapmoo.analysis.explanation import Explanation
    from rapmoo.analysis.importance import Importance

# Nobody reads further down a ranking of hundreds.
_TOP_IMPORTANCES = 20
_MOST_PLAIN_ROWS = 40


@dataclass(frozen=True)
class TextTable:
    """A header and rows of cells."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]

    @classmethod
    def of(cls, records: Sequence[dict[str, str]]) -> "TextTable":
        header, *rows = cells(records)
        return cls(header, rows)

    @property
    def numeric(self) -> list[bool]:
        """Which columns hold numbers, and so align to the right."""
        texts = ("subsystem", "type", "problem", "algorithm", "design", "resource", "cut set")
        return [
            name not in texts
            and all(
                row[i][:1] in "0123456789-" or row[i].startswith("at most ") or row[i] == "inf"
                for row in self.rows
            )
            for i, name in enumerate(self.header)
        ]


def headline(result: Evaluation) -> str:
    """A design's main figures, led by what is minimised if that is not the loss."""
    if result.objective not in (*result.resources, *result.system_figures):
        return result.headline()
    value = result.units.quantity(result.objective, format_number(result.value, 9))
    others = {name: v for name, v in result.figures.items() if name != result.objective}
    return f"{result.objective} {value}, {replace(result, figures=others).headline()}"


def design_table(result: Evaluation) -> TextTable:
    """A row for each type, with its subsystem's figures on the first.

    Where very many subsystems are just one unit, as in a fault tree, those share one row.
    """
    figures = {subsystem.name: subsystem for subsystem in result.subsystems}
    plain = {row.subsystem for row in result.design or () if _is_plain(row, figures[row.subsystem])}
    if len(plain) <= _MOST_PLAIN_ROWS:
        plain = set()
    shares = result.shares
    decided = []
    computed = []
    for row in result.design or ():
        if row.subsystem in plain:
            continue
        own = figures.pop(row.subsystem, None)
        decided.append(_decided(row, first=own is not None))
        computed.append({} if own is None else _computed(own, result, shares))
    if plain:
        more = " more" if decided else " subsystems"
        decided.append({"subsystem": f"{len(plain):,}{more}, each", "active": 1, "standby": 0})
        computed.append({in_words(result.measure.loss): ""})
    # They are laid out apart, since a resource may have the name of a field.
    left = cells(decided)
    left[0] = list(map(result.units.heading, left[0]))
    right = cells(computed)
    header, *rows = (a + b for a, b in zip(left, right, strict=True))
    return TextTable(header, rows)


def _is_plain(row: DesignRow, figures: SubsystemFigures) -> bool:
    """Whether it is a single unit, with nothing that was chosen for it."""
    is_fixed_dial = row.type is None and not any(figures.resources.values())
    has_no_choice = (row.type == row.subsystem or is_fixed_dial) and not row.decisions
    return row.has_counts and row.units == 1 and row.interval is None and has_no_choice


def _decided(row: DesignRow, first: bool) -> dict[str, Any]:
    record: dict[str, Any] = {"subsystem": row.subsystem if first else ""}
    if row.label is not None:
        return record | {"design": row.label}
    if not row.has_counts:
        return row.to_dict() | record
    if row.type is not None:
        record["type"] = row.type
    record |= {"active": row.active, "standby": row.standby}
    if row.unit_reliability is not None:
        record["unit reliability"] = format_reliability(1 - row.unit_reliability, 7)
    if first and row.interval is not None:
        record["interval"] = row.interval
    return record | dict(row.decisions or {})


def _computed(
    own: SubsystemFigures, result: Evaluation, shares: Mapping[str, float]
) -> dict[str, str]:
    heading = result.units.heading
    measure = result.measure
    record = {heading(measure.loss, in_words(measure.loss)): _loss(own.loss, measure)}
    if shares:
        record["its share" if "share" in own.resources else "share"] = percent(shares[own.name])
    return record | {heading(name): format_amount(use) for name, use in own.resources.items()}


def _loss(loss: float, measure: Measure) -> str:
    return f"{loss:.4e}" if measure.logarithmic else format_number(loss, 7)


def limits_table(problem: Model, result: Evaluation) -> TextTable:
    """The use of each resource, beside its limit."""
    records = []
    for name, use in result.resources.items():
        record = {"resource": result.units.heading(name), "use": format_number(use, 9)}
        if name in problem.limits:
            limit = problem.limits[name]
            slack = 0.0 if math.isclose(use, limit, rel_tol=1e-11) else limit - use
            record |= {"limit": format_number(limit, 9), "slack": format_amount(slack)}
            record["used"] = f"{use / limit:.1%}" if limit else ""
        records.append(record)
    return TextTable.of(records)


def shares_table(explanation: "Explanation") -> TextTable:
    """The subsystems whose losses add up, the largest first."""
    measure = explanation.measure
    rows = [[r.subsystem, _loss(r.loss, measure), percent(r.share)] for r in explanation.shares]
    loss = explanation.units.heading(measure.loss, in_words(measure.loss))
    return TextTable(["subsystem", loss, "share"], rows)


def importance_table(explanation: "Explanation") -> TextTable:
    """The subsystems, the most critical first. Of very many, the rest share one row."""
    ranked = sorted(explanation.importance, key=lambda row: -row.criticality)
    if len(ranked) <= 2 * _TOP_IMPORTANCES:
        records = [_importance(row, explanation.measure) for row in ranked]
        return TextTable.of(records)
    records = [_importance(row, explanation.measure) for row in ranked[:_TOP_IMPORTANCES]]
    rest = ranked[_TOP_IMPORTANCES:]
    most = {
        "subsystem": f"{len(rest):,} more",
        "criticality": f"at most {percent(rest[0].criticality)}",
        "Fussell-Vesely": f"at most {percent(max(row.fussell_vesely_range[1] for row in rest))}",
        "RAW": f"at most {_worth(max(row.risk_achievement_worth for row in rest))}",
        "RRW": f"at most {_worth(rest[0].risk_reduction_worth)}",
    }
    return TextTable.of([*records, most])


def _importance(row: "Importance", measure: Measure) -> dict[str, str]:
    ends = dict.fromkeys(map(percent, row.fussell_vesely_range))
    return {
        "subsystem": row.subsystem,
        measure.loss: f"{row.unreliability:.4e}",
        "Birnbaum": f"{row.birnbaum:.4g}",
        "criticality": percent(row.criticality),
        "Fussell-Vesely": " to ".join(ends),
        "RAW": _worth(row.risk_achievement_worth),
        "RRW": _worth(row.risk_reduction_worth),
    }


def _worth(ratio: float) -> str:
    return f"{ratio:#.4g}" if round(ratio, 1) < 1000 else format_rounded(ratio, 4)


def cuts_table(explanation: "Explanation") -> TextTable:
    """The likeliest minimal cut sets."""
    rows = [[" + ".join(cut.subsystems), f"{cut.probability:.4e}"] for cut in explanation.cut_sets]
    return TextTable(["cut set", "probability"], rows)


def effects_table(explanation: "Explanation") -> TextTable:
    """Whether each limit binds, and what raising it would gain."""
    heading = explanation.units.heading
    records = []
    for effect in explanation.limits:
        objective = effect.best.objective
        binds = "yes" if effect.binds else "no"
        records.append(
            {
                "resource": heading(effect.resource),
                "use": format_amount(effect.use),
                "limit": format_amount(effect.limit),
                "binds": binds if effect.proven else "not proven",
                "raised to": format_amount(effect.raised_to),
                heading(objective, f"best {objective} then"): format_amount(effect.best.value),
                "gain": percent(effect.gain),
                "status": effect.best.status,
            }
        )
    return TextTable.of(records)


def percent(share: float | None) -> str:
    """To one decimal, unless that would show a small share as none."""
    if share is None:
        return ""
    return f"{100 * share:.1g}%" if 0 < share < 5e-4 else f"{share:.1%}"
