"""One inspected subsystem: its possible queues, and their cost rates at each interval."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import groupby, islice

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.errors import InputError, located
from rapmoo.problems.catalogues.usage import units_within
from rapmoo.problems.inspection.orders import all_orders, count_orders
from rapmoo.reliability.units.inspection import MAX_QUEUE, Upkeep, running_cost
from rapmoo.reliability.units.lives import Erlang
from rapmoo.system.columns import Column
from rapmoo.system.design import DesignRow, type_index
from rapmoo.system.parts import Subsystem
from rapmoo.system.resources import Resources
from rapmoo.system.subsystem_model import Assessment, Options, SubsystemModel
from rapmoo.system.variables import Variable

ORDER = Column("order", "text", choices=("rows", "best"), default="rows")
MAX_QUEUES = 20_000
MAX_INTERVALS = 100_000
_PAGE = 128  # intervals computed together
_ENTRIES_AT_ONCE = 2_000_000  # of transition matrices, between looks at the clock


class Queue(SubsystemModel):
    """Its variables are a count of each type, and then its interval.

    With `order = "best"`, they stand for the cheapest order of those units at that interval.
    """

    def __init__(self, subsystem: Subsystem, resources: Resources, upkeep: Upkeep) -> None:
        super().__init__(subsystem, resources.names)
        settings = self.settings
        if settings.optional:
            raise InputError("an inspected queue cannot be left out. Set min_units to 1 or more.")
        self.upkeep = upkeep
        self.types = subsystem.catalogue()
        self.in_any_order = settings.value(ORDER) == "best"
        rates = []
        each = []
        for component in self.types:
            with located(f'type "{component.type}"'):
                if not isinstance(component.life, Erlang) or component.life.shape != 1:
                    raise InputError(
                        "inspection has a model only for exponential lives. Give a rate or mtbf."
                    )
                rates.append(component.life.rate)
                each.append(resources.crisp(component.uses))
        self.rates = np.array(rates)
        self._each = np.array(each)  # [type, resource]
        self._prices = self._each @ np.array([name == "cost" for name in resources.names])
        self._available = np.array([component.available for component in self.types])
        self._fewest = settings.fewest_units
        if self._available.sum() < self._fewest:
            raise InputError(f"fewer than {self._fewest} units are available. Raise available.")
        self.least_use = self._lightest(self._available, self._fewest).sum(axis=0)
        self._intervals = self._checked_intervals()

    def _lightest(self, counts: IntArray, units: int) -> FloatArray:
        """The least uses[unit, resource] of so many units out of these, each resource by itself."""
        stock = np.repeat(self._each, np.minimum(counts, units), axis=0)
        return np.sort(stock, axis=0)[:units]

    def _checked_intervals(self) -> range:
        first = self.settings.min_interval
        last = int(min(self.settings.max_interval or math.inf, self.upkeep.mission_time))
        if first > last:
            raise InputError(
                f"min_interval ({first}) is longer than the mission. Intervals are whole "
                "numbers: lower it, or use a smaller unit of time."
            )
        if last - first >= MAX_INTERVALS:
            raise InputError(f"it has over {MAX_INTERVALS:,} intervals to try. Lower max_interval.")
        return range(first, last + 1)

    def fit(self, index: int, room: FloatArray, at_least: int) -> list[Variable]:
        caps = np.clip(units_within(room, self._each), 0, self._available).astype(np.intp)
        if caps.sum() < self._fewest:
            caps = self._available
        totals = np.cumsum(self._lightest(caps, MAX_QUEUE + 1), axis=0)
        fitting = int((totals <= room).all(axis=1).sum())
        self._room = room
        self._cap = max(min(self.settings.max_units or fitting, fitting), self._fewest)
        if self._cap > MAX_QUEUE:
            raise InputError(
                f"a queue holds at most {MAX_QUEUE} units. Set max_units = {MAX_QUEUE}."
            )
        self._caps = np.minimum(caps, self._cap)
        self._pages: dict[tuple[tuple[int, ...], int], tuple[FloatArray, IntArray]] = {}
        if self.in_any_order:
            self._check_orders()
        counts = zip(self.types, self._caps.tolist(), strict=True)
        first, last = self._intervals[0], self._intervals[-1]
        return [
            *(Variable(f"{self.name}.{c.type}", index, "count", 0, cap) for c, cap in counts),
            Variable(f"{self.name}.interval", index, "interval", first, last),
        ]

    @property
    def has_one_order(self) -> bool:
        """Whether the order of its units can make no difference."""
        return self._cap == 1 or len(set(self.rates[self._caps > 0])) <= 1

    def _check_orders(self) -> None:
        every = self._all_counts(np.full(len(self.resources), np.inf))
        if sum(map(count_orders, every.tolist())) > MAX_QUEUES:
            raise InputError(
                f"its units can stand in over {MAX_QUEUES:,} orders. "
                'Lower max_units or available, or set order = "rows".'
            )

    def settle(self, values: FloatArray) -> FloatArray:
        """Allowed values: surplus units leave at the back, and missing ones join at the front."""
        kept = np.minimum(np.cumsum(values[:, :-1], axis=1), self._cap)
        counts = np.diff(kept, axis=1, prepend=0)
        missing = np.maximum(self._fewest - kept[:, -1:], 0)
        added = np.minimum(np.cumsum(self._caps - counts, axis=1), missing)
        return np.column_stack([counts + np.diff(added, axis=1, prepend=0), values[:, -1]])

    def figures(self, values: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The cost rate and the uses[design, resource] of allowed values."""
        whole = values.astype(np.intp)
        rates = [self._best_order(row[:-1], row[-1])[0] for row in whole.tolist()]
        return np.array(rates), whole[:, :-1] @ self._each

    def _orders(self, counts: Sequence[int]) -> Iterator[tuple[int, ...]]:
        """The allowed queues of these units."""
        return all_orders(counts) if self.in_any_order else islice(all_orders(counts), 1)

    def _best_order(self, counts: Sequence[int], interval: int) -> tuple[float, int]:
        """The least cost rate, and its place among `_orders`. Pages are computed when needed."""
        page, place = divmod(interval - self._intervals[0], _PAGE)
        key = (tuple(counts), page)
        if key not in self._pages:
            intervals = np.array(self._intervals[page * _PAGE : (page + 1) * _PAGE])
            rates = np.array([self._cost_rates(order, intervals) for order in self._orders(counts)])
            self._pages[key] = rates.min(axis=0), rates.argmin(axis=0)
        least, orders = self._pages[key]
        return least[place], orders[place]

    def _cost_rates(self, in_turn: Sequence[int], intervals: IntArray) -> FloatArray:
        types = list(in_turn)
        running = running_cost(self.rates[types], intervals, self.upkeep)
        if not np.isfinite(running).all():
            raise InputError(f'the cost of "{self.name}" is not finite. Check its rates and costs.')
        return (self._prices[types].sum() + running) / self.upkeep.mission_time

    def _queue_of(self, counts: Sequence[int], interval: int) -> tuple[int, ...]:
        place = self._best_order(counts, interval)[1] if self.in_any_order else 0
        return next(islice(all_orders(counts), place, None))

    def rows(self, values: Sequence[float]) -> list[DesignRow]:
        *counts, interval = map(int, values)
        rows: list[DesignRow] = []
        for index, run in groupby(self._queue_of(counts, interval)):
            active = 0 if rows else 1
            standby = len(list(run)) - active
            name = self.types[index].type
            rows.append(DesignRow(self.name, active, standby, type=name, interval=interval))
        return rows

    def in_turn(self, rows: Sequence[DesignRow]) -> list[int]:
        """The type of each unit, in the order of a design's rows."""
        if sum(row.units for row in rows) > MAX_QUEUE:
            raise InputError(f"a queue holds at most {MAX_QUEUE} units. Remove some.")
        return [type_index(self.types, row) for row in rows for _ in range(row.units)]

    def values(self, rows: Sequence[DesignRow]) -> list[float]:
        in_turn = self.in_turn(rows)
        interval = interval_of(rows)
        counts = np.bincount(in_turn, minlength=len(self.types)).tolist()
        if tuple(in_turn) != self._queue_of(counts, interval):
            raise InputError("X holds these units only in their best order. `assess` takes any.")
        return [*counts, interval]

    def assess(self, rows: Sequence[DesignRow]) -> Assessment:
        in_turn = self.in_turn(rows)
        interval = interval_of(rows)
        counts = np.bincount(in_turn, minlength=len(self.types))
        broken = [
            f'only {component.available} of "{component.type}" are available.'
            for component, count in zip(self.types, counts, strict=True)
            if count > component.available
        ]
        if not self._fewest <= len(in_turn) <= (self.settings.max_units or math.inf):
            broken.append(f"{len(in_turn)} units are outside min_units to max_units.")
        if interval not in self._intervals:
            first, last = self._intervals[0], self._intervals[-1]
            broken.append(f"interval {interval} is outside {first} to {last}.")
        if not self.in_any_order and in_turn != sorted(in_turn):
            broken.append(
                'its queue is not in the order of the components, as order = "rows" needs. '
                'Set order = "best" to allow any.'
            )
        shown = [
            DesignRow(self.name, row.active, row.standby, type=row.type, interval=row.interval)
            for row in rows
        ]
        rate = float(self._cost_rates(in_turn, np.array([interval]))[0])
        return Assessment(shown, rate, counts @ self._each, broken)

    def idle_settings(self) -> dict[str, str]:
        if self.in_any_order and self.has_one_order:
            return {"order": "no two of its units can differ in their rate"}
        return {}

    def _all_counts(self, room: FloatArray) -> IntArray:
        """The counts[queue, type] of all queues that fit."""
        counts = np.zeros((1, 0), dtype=np.intp)
        for known, cap in enumerate(self._caps, start=1):
            more = np.tile(np.arange(cap + 1), len(counts))
            counts = np.column_stack([np.repeat(counts, cap + 1, axis=0), more])
            fits = (counts @ self._each[:known] <= room).all(axis=1)
            counts = counts[fits & (counts.sum(axis=1) <= self._cap)]
            if len(counts) > MAX_QUEUES:
                raise InputError(
                    f"it has over {MAX_QUEUES:,} possible queues. Lower max_units or available."
                )
        return counts[counts.sum(axis=1) >= self._fewest]

    def menu(self, resources: IntArray, tick: Callable[[], None]) -> Options:
        """Every choice of units that fits, at its best interval and in its best allowed order."""
        counts = self._all_counts(self._room)
        best = [self._best_interval(row, tick) for row in counts.tolist()]
        rates, intervals = np.array(best).reshape(-1, 2).T
        uses = counts @ self._each[:, resources]
        return Options(np.column_stack([counts, intervals]), rates, uses.T)

    def _best_interval(self, counts: Sequence[int], tick: Callable[[], None]) -> tuple[float, int]:
        """The least cost rate and its interval. The curve is jagged, so all are tried."""
        step = max(_PAGE, _ENTRIES_AT_ONCE // sum(counts) ** 4)
        best = (math.inf, 0)
        for order in self._orders(counts):
            for start in range(0, len(self._intervals), step):
                tick()
                some = self._intervals[start : start + step]
                curve = self._cost_rates(order, np.arange(some.start, some.stop))
                best = min(best, (float(curve.min()), some[int(curve.argmin())]))
        return best


def interval_of(rows: Sequence[DesignRow]) -> int:
    """The one interval of a queue's rows."""
    interval = rows[0].interval
    if interval is None or any(row.interval not in (None, interval) for row in rows):
        raise InputError("the design must give it one interval, the same in all its rows.")
    return interval
