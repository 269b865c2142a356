"""From a source, and what the caller lays over it, to a problem or to one whole refusal."""

import os
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from rapmoo.errors import InputError, located, unknown
from rapmoo.files.builtins import BUILTINS, builtin_text
from rapmoo.files.components import Fields, listings
from rapmoo.files.documents import parse_document, read_document
from rapmoo.files.faults import Flags, NoRows
from rapmoo.files.graphs.network import NetworkTable
from rapmoo.files.meaning.cautions import mend_of_repeats
from rapmoo.files.meaning.demands import in_unit_of_capacities
from rapmoo.files.meaning.draft import Draft
from rapmoo.files.meaning.names import warn_of_formula_names, warn_of_subsystems, warn_of_types
from rapmoo.files.meaning.spares import unpowered_spares, warn_of_dormant_rates
from rapmoo.files.meaning.steps import interpret
from rapmoo.files.meaning.structures import warn_of_structure
from rapmoo.files.origins import origin_of
from rapmoo.files.record import TABLE_SUFFIXES, Record
from rapmoo.files.rows import Rows, RowSource, forms, read_rows
from rapmoo.files.schema import (
    GivenSettings,
    build,
    idle_defaults,
    mission_time_of,
    problem_file,
    structure_of,
    subsystems_of,
    top_level,
)
from rapmoo.files.trees.events import (
    bare_listings,
    refuse_settings_of_fixed_parts,
    with_fixed_parts,
)
from rapmoo.files.trees.reading import TREE_SUFFIXES, TreeFile
from rapmoo.notices import Notice, as_notices
from rapmoo.problems.base import DesignProblem
from rapmoo.problems.catalogues.demand import DEMAND
from rapmoo.problems.face import give_source
from rapmoo.remedies import MISSION_TIME, Remedy
from rapmoo.system.formulas import Formula
from rapmoo.system.model import Model, model_of
from rapmoo.system.resources import GROUP_NAMES, Credibility, Uses, parse_uses
from rapmoo.system.source import Source

# Each reading gets past the faults of one stage, and there are no more stages than this.
_MOST_READINGS = 8
# It stands for the time that only the user knows, so that the reading can go on.
_SOME_MISSION_TIME = Remedy("mission_time", "1y")
# The other remedies only get past a fault, by a made-up time or by dropping a part.
_OFFERED = ("sheet", "columns", "rows")


@dataclass(frozen=True, kw_only=True)
class Overlay:
    """The keywords of `get_problem`. Those that are top-level keys are among the `settings`."""

    settings: Mapping[str, Any] = field(default_factory=dict)
    objectives: Sequence[str] | None = None
    limits: Mapping[str, float | None] = field(default_factory=dict)
    credibility: Credibility = None
    uses: Uses | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    skip_rows: frozenset[int] = frozenset()
    keep_rows: frozenset[int] = frozenset()
    sheet: str | None = None
    encoding: str | None = None
    #: A resource that will be limited later, as by a sweep.
    varied: str | None = None


@dataclass
class _Pass:
    """How far one reading got: a `draft` once rows are read, and a `problem` or an `error`."""

    draft: Draft | None = None
    problem: DesignProblem | None = None
    error: InputError | None = None

    @property
    def notes(self) -> list[Notice]:
        """On how the rows were read."""
        if self.draft is None:
            return []
        table = self.draft.table
        return [*(table.notes if table else ()), *self.draft.notes]


@dataclass(frozen=True)
class Diagnosis:
    """The `faults` of a source, the remedies that `mend` some or all, and two of its readings."""

    faults: list[str]
    mend: list[Remedy]
    first: _Pass
    last: _Pass
    is_mended: bool


@dataclass(frozen=True)
class _Opened:
    """A document, its name in messages, its path if it is a file, and notes on its reading."""

    document: Mapping[str, Any]
    place: str
    path: Path | None = None
    notes: Sequence[Notice] = ()

    def beside(self, name: str) -> Path:
        """The path of a file that the document names."""
        return self.path.parent / name if self.path else Path(name)


class Loader:
    """Reads one source."""

    def __init__(self, source: str | os.PathLike[str], overlay: Overlay) -> None:
        self._overlay = overlay
        self._opened = opened = _open(source, overlay.encoding)
        with located(opened.place):
            changes = top_level(opened.document, overlay.settings)
            sheet = {"sheet": overlay.sheet} if overlay.sheet else {}
            self._file, self._keys = problem_file(opened.document, changes | sheet)
            self._formulas = parse_uses(self._file.uses) | parse_uses(overlay.uses)
        file = self._file
        self._given = {key: v for key, v in overlay.settings.items() if key not in changes}
        #: What the file and the caller set for the subsystems.
        self.settings = GivenSettings(file, self._given)
        self._limits = [*file.limits.items(), *overlay.limits.items()]
        objectives = overlay.objectives
        self._objectives = objectives.split(",") if isinstance(objectives, str) else objectives
        #: What the file and the caller say of how to read the rows.
        self.flags = Flags(
            columns=file.columns | dict(overlay.columns),
            rows=file.rows,
            skip_rows=frozenset(file.skip_rows) - overlay.keep_rows | overlay.skip_rows,
            keep_rows=frozenset(file.keep_rows) - overlay.skip_rows | overlay.keep_rows,
            sheet=file.sheet,
            mission_time=file.mission_time,
        )

    def problem(self) -> DesignProblem:
        """The problem, or an InputError with every fault that can be found."""
        diagnosis = self.diagnosis()
        last = diagnosis.last
        if last.problem is not None and not diagnosis.faults:
            return last.problem
        # How the columns were read is often the cause.
        lines = [*diagnosis.faults, *self._opened.notes, *diagnosis.first.notes]
        if diagnosis.first.draft is not None:
            lines += diagnosis.first.draft.warnings
        if diagnosis.mend:
            outcome = "mend it" if diagnosis.is_mended else "mend a part of it"
            flags = " ".join(map(str, diagnosis.mend))
            lines.append(f"These flags {outcome}, if they say what you mean: {flags}")
        raise InputError("\n".join(lines))

    def diagnosis(self) -> Diagnosis:
        """Read a table again with the remedies of its faults, to find those behind them."""
        faults: dict[str, None] = {}
        mend: list[Remedy] = []
        first = attempt = self._attempt(self.flags)
        for _ in range(_MOST_READINGS):
            if attempt.error is None:
                break
            faults |= dict.fromkeys(str(attempt.error).split("\n"))
            more = [_SOME_MISSION_TIME if r == MISSION_TIME else r for r in attempt.error.remedies]
            if set(more) <= set(mend) or not isinstance(self._file.components, str):
                break
            mended = self._attempt(self.flags.after(mend + more))
            if isinstance(mended.error, NoRows):  # to skip every row mends nothing
                break
            mend += more
            attempt = mended
        last = {(remedy.keyword, remedy.name): remedy for remedy in mend}
        offered = [r for keyword in _OFFERED for r in last.values() if r.keyword == keyword]
        is_mended = attempt.problem is not None and ("skip_rows", None) not in last
        return Diagnosis(list(faults), offered, first, attempt, is_mended)

    def _attempt(self, flags: Flags) -> _Pass:
        attempt = _Pass()
        try:
            with located(self._opened.place):
                mission_time, mission_text = mission_time_of(flags.mission_time)
            rows = read_rows(self._source(flags), self._file.model, self._names_given())
            attempt.draft = self._draft(rows, flags)
            interpret(attempt.draft, mission_time, mission_text)
            _suggest_models(attempt.draft, rows.warnings)
            problem, source = self._built(rows, attempt.draft, mission_time)
        except InputError as error:
            attempt.error = error
        else:
            source = _with_rows(source, model_of(problem), attempt.draft, mission_text)
            give_source(problem, source)
            warnings = as_notices("warning", model_of(problem).warnings())
            reading = (*self._opened.notes, *attempt.notes, *warnings)
            give_source(problem, replace(source, reading=reading))
            attempt.problem = problem
        return attempt

    def _resource_names(self) -> list[str]:
        """Those that limits and objectives give."""
        others = filter(None, (self._file.minimize, self._overlay.varied))
        return [*(name for name, _ in self._limits), *(self._objectives or ()), *others]

    def _source(self, flags: Flags) -> RowSource:
        components = self._file.components
        place = self._opened.place
        rows: Path | list[Record]
        if isinstance(components, str):
            rows = self._opened.beside(components)
        elif flags.skip_rows or flags.keep_rows:
            raise InputError(f"{place}: it has no table whose rows could be skipped or kept.")
        else:
            numbered = enumerate(components, start=1)
            rows = [Record(f"{place}, components, row {n}", row, {}) for n, row in numbered]
        parameters = _names_read(self._formulas.values())
        encoding = self._overlay.encoding
        return RowSource(rows, self._resource_names(), parameters, flags, encoding, self._keys)

    def _names_given(self) -> set[str]:
        """The top-level keys and the settings that have a value."""
        tables = (self._file.defaults, self._given, *self._file.subsystems.values())
        names = {key.rpartition(".")[2] for table in tables for key in table}
        return names | set(self._keys) | {key for key, value in self._file if value}

    def _draft(self, rows: Rows, flags: Flags) -> Draft:
        with located(self._opened.place):
            formulas = {rows.resource(name): formula for name, formula in self._formulas.items()}
        names = [*self._resource_names(), *formulas, *_names_read(formulas.values())]
        return Draft(
            records=rows.records,
            table=rows.table,
            family=rows.family,
            columns=rows.columns,
            flags=flags,
            named={*names, *(form for n in names for form in forms(n, rows.columns.values()))},
            formulas=formulas,
            keys=self._keys,
            settings=self.settings.of,
            overruling=self.settings.over_columns,
            warnings=[] if rows.table is None else rows.table.regions.warnings,
        )

    def _built(
        self, rows: Rows, draft: Draft, mission_time: float | None
    ) -> tuple[DesignProblem, Source]:
        file = self._file
        opened = self._opened
        paths = [opened.path] if opened.path else []
        if isinstance(file.components, str):
            paths.append(opened.beside(file.components))
        with located(opened.place):
            arguments = self._arguments(rows)
        arguments["mission_time"] = mission_time
        if file.network is not None:
            with located(f"{opened.place}: network"):
                network = NetworkTable(
                    file.network, opened.beside, self._overlay.encoding, draft.subsystems()
                )
            arguments["structure"] = network.structure
            draft.warnings += network.warnings
            paths += network.paths
        fields = Fields(draft.records, rows.family, draft.formulas, arguments["limits"], self._keys)
        found = listings(draft.records, fields, partial(mend_of_repeats, draft))
        tree = None
        if file.fault_tree is not None:
            path = opened.beside(file.fault_tree)
            tree = TreeFile(path, file.top_event, mission_time, self._overlay.encoding)
            arguments["structure"] = tree.structure
            found = found or bare_listings(tree, rows.family)
        with located(opened.place):
            if tree is not None:
                refuse_settings_of_fixed_parts(self.settings.named, found, tree)
            subsystems = subsystems_of(found, self.settings, rows.family)
            if tree is not None:
                subsystems = with_fixed_parts(subsystems, tree)
            uses = {name: formula.source for name, formula in draft.formulas.items()}
            arguments["uses"] = uses | unpowered_spares(draft, subsystems) or None
            keys = dict(self._keys)
            if DEMAND.name in keys:
                keys[DEMAND.name] = in_unit_of_capacities(keys[DEMAND.name], draft)
            problem = build(rows.family, subsystems, arguments, keys)
        draft.warnings += idle_defaults(draft.records, self.settings)
        warn_of_dormant_rates(draft, subsystems)
        warn_of_formula_names(draft, {*map(rows.resource, self._resource_names())})
        warn_of_types(draft)
        if file.structure is not None:
            warn_of_structure(draft, problem)
        elif file.network is None and tree is None:  # which would name each subsystem again
            warn_of_subsystems(draft)
        if tree is not None:
            draft.warnings += tree.warnings()
            paths.append(tree.path)
        origin = origin_of(opened.place, vars(self._overlay), paths, draft.table)
        return problem, Source(files=tuple(paths), origin=origin, cells=fields.cells)

    def _arguments(self, rows: Rows) -> dict[str, Any]:
        """Those of the constructor that all families share, and that the file and caller give."""
        file = self._file
        objectives = self._objectives
        credibility = self._overlay.credibility
        return {
            "title": file.title or Path(self._opened.place).stem,
            "structure": structure_of(file),
            "limits": {rows.resource(name): most for name, most in self._limits},
            "objectives": None if objectives is None else [*map(rows.resource, objectives)],
            "target": file.target,
            "minimize": file.minimize and rows.resource(file.minimize),
            "credibility": file.credibility if credibility is None else credibility,
        }


def _suggest_models(draft: Draft, suggestions: Iterable[Notice]) -> None:
    """One is left out if the warning about a column has its remedy already."""
    named = {remedy for warning in draft.warnings for remedy in warning.remedies}
    draft.warnings += [each for each in suggestions if named.isdisjoint(each.remedies)]


def _with_rows(source: Source, model: Model, draft: Draft, mission_text: str | None) -> Source:
    """With what the rows say beyond the model."""
    given = {} if draft.table is None else draft.table.units
    with_units = {*model.resources, *(c.name for c in model.system.kind.columns if c.only_with)}
    units = {name: unit for name, unit in given.items() if name in with_units}
    if "time" in given or mission_text:
        units["time"] = "h"
    return replace(
        source,
        warnings=tuple(draft.warnings),
        units=units,
        mission_time_text=mission_text,
        stated_units=draft.stated_units,
        stated_rules=draft.stated_rules,
        type_warnings=draft.type_warnings,
    )


def _open(source: str | os.PathLike[str], encoding: str | None) -> _Opened:
    if source in BUILTINS:
        return _Opened(parse_document(builtin_text(str(source))), str(source))
    path = Path(source)
    if not path.suffix and not os.path.exists(path):  # noqa: PTH110 (Path.exists raises on long names)
        raise InputError(f"{unknown('problem', source, BUILTINS)} Or give the path of a file.")
    if path.suffix.lower() in TABLE_SUFFIXES:
        return _Opened({"components": str(path)}, str(path))
    if path.suffix.lower() == ".graphml":
        raise InputError(
            f"{path}: a graph gives only the links. Name it in a problem file that has components, "
            f'as links = "{path.name}" under [network].'
        )
    if path.suffix.lower() in TREE_SUFFIXES:
        return _Opened({"fault_tree": str(path)}, str(path))
    document, notes = read_document(path, encoding)
    return _Opened(document, str(path), path, notes)


def _names_read(formulas: Iterable[Formula]) -> list[str]:
    """The names that formulas may read of a row."""
    names = (name for formula in formulas for name in (*formula.names, *formula.optional_names))
    return [name for name in dict.fromkeys(names) if name not in GROUP_NAMES]
