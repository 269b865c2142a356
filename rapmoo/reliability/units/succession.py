"""Cold spares of several types, which start one after another.

A group is a *line-up*: the type of each unit, in the order in which they start. The first
`required` run from the start. With exponential lives the line-up of the good units is a Markov
chain, which the groups of a catalogue share. With one running unit, other lives add up.
"""

from collections.abc import Iterator, Sequence
from typing import Any, cast

import numpy as np

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.reliability.units.chain import events_needed, fatal_hazard
from rapmoo.reliability.units.convolution import Tick, sums_of_lives
from rapmoo.reliability.units.counting import poisson
from rapmoo.reliability.units.lives import Erlang, Fixed, Life, complement, is_exponential
from rapmoo.reliability.units.scheme import Scheme

LineUp = tuple[int, ...]

# An Erlang life is a line-up of its shocks. With more than this, convolving is quicker.
_MOST_SHOCKS = 20
# Beyond this many expected events, a chain of few states is squared rather than stepped through.
_LONG_RUN = 500.0
_MOST_SQUARED_STATES = 600
_MOST_EVENTS = 50_000
_FAILED = 0  # the state of a group that has failed


def why_no_succession(
    lives: Sequence[Life | Fixed], scheme: Scheme, has_common_cause: bool
) -> str | None:
    """What keeps these types from standing by for each other, if anything does."""
    if scheme.dormant_factor > 0:
        return "warm spares (dormant_factor > 0)"
    if all(map(is_exponential, lives)):
        return None
    if scheme.required > 1 or has_common_cause or any(isinstance(x, Fixed) for x in lives):
        return "spares with these lives"
    if scheme.mission_clock and not all(isinstance(life, Erlang) for life in lives):
        return 'spares on the clock "mission"'
    return None


def is_chain(lives: Sequence[Life | Fixed]) -> bool:
    """Whether line-ups of these lives are a Markov chain, which is far quicker than convolving."""
    return all(isinstance(life, Erlang) and life.shape <= _MOST_SHOCKS for life in lives)


def succession_unreliability(
    lives: Sequence[Life | Fixed],
    line_ups: Sequence[LineUp],
    scheme: Scheme,
    common_cause: FloatArray,
    times: FloatArray,
    tick: Tick = lambda: None,
) -> FloatArray:
    """q[time, group] of line-ups of at least `required` units. `common_cause` is by type."""
    reason = why_no_succession(lives, scheme, bool(common_cause.any()))
    if reason is not None:
        raise InputError(f"{reason} in a group of several types have no model. Use one type.")
    works = scheme.switch_reliability
    if all(map(is_exponential, lives)):
        rates = np.array([cast(Erlang, life).rate for life in lives])
        chain = _LineUps(rates, common_cause, scheme.required, works if scheme.per_demand else 1.0)
        if scheme.per_demand or works == 1:
            return chain.failed_by(line_ups, times, tick)
        # A switch that does not last leaves the group as if it had no spares.
        unswitched = [line_up[: scheme.required] for line_up in line_ups]
        q = chain.failed_by([*line_ups, *unswitched], times, tick)
        return works * q[:, : len(line_ups)] + complement(works) * q[:, len(line_ups) :]

    # One unit runs at a time, and the group ends with the last that the switch starts.
    endings = [list(_endings(line_up, scheme)) for line_up in line_ups]
    started = list(dict.fromkeys(units for own in endings for units, _ in own))
    used_up = dict(zip(started, _used_up(lives, started, times, tick).T, strict=True))
    q = np.array([sum(chance * used_up[units] for units, chance in own) for own in endings])
    return np.minimum(q.T, 1.0)


def _endings(line_up: LineUp, scheme: Scheme) -> Iterator[tuple[LineUp, float]]:
    """The units that the switch is able to start, each way with its probability."""
    works = scheme.switch_reliability
    spares = len(line_up) - 1
    switchings = spares if scheme.per_demand else min(spares, 1)
    if works < 1:
        for done in range(switchings):
            yield line_up[: done + 1], works**done * complement(works)
    yield line_up, works**switchings


def _used_up(
    lives: Sequence[Life | Fixed], line_ups: Sequence[LineUp], times: FloatArray, tick: Tick
) -> FloatArray:
    """P[time, line-up] that its units' lives add up to no more than the time."""
    if not is_chain(lives):
        return sums_of_lives(cast(Sequence[Life], lives), line_ups, times, tick)
    laws = cast(Sequence[Erlang], lives)
    shocks = [tuple(t for t in line_up for _ in range(laws[t].shocks)) for line_up in line_ups]
    chain = _LineUps(np.array([life.rate for life in laws]), np.zeros(len(laws)), 1, 1.0)
    return chain.failed_by(shocks, times, tick)


class _LineUps:
    """The line-ups of good exponential units. Each start of a spare works with `switch_works`."""

    def __init__(
        self, rates: FloatArray, common_cause: FloatArray, required: int, switch_works: float
    ) -> None:
        self._rates = rates
        self._own = (rates * (1 - common_cause)).tolist()
        self._common = (rates * common_cause).tolist()
        self._required = required
        self._works = switch_works
        # The chance that one of the first so many starts fails.
        starts = switch_works ** np.arange(required) * complement(switch_works)
        self._fails = np.append(0.0, starts.cumsum()).tolist()

    def _events(self, good: LineUp) -> Iterator[tuple[LineUp, float, int]]:
        """What may happen next: the good units after it, its rate, and the running units lost."""
        running = good[: self._required]
        for place, kind in enumerate(running):
            yield good[:place] + good[place + 1 :], self._own[kind], 1
        if any(self._common):
            for kind in set(good):
                others = tuple(other for other in good if other != kind)
                yield others, self._common[kind], running.count(kind)

    def _transitions(self, line_ups: Sequence[LineUp], tick: Tick) -> tuple[Any, list[int]]:
        """The sparse rates[state, next state] of all that can follow, and each line-up's state."""
        from scipy.sparse import csr_array

        states: list[LineUp] = [(), *dict.fromkeys(line_ups)]
        numbers = {good: number for number, good in enumerate(states)}
        found = []
        for number, good in enumerate(states):  # it grows as new states are met
            tick()
            for after, rate, lost in self._events(good):
                if len(after) < self._required:
                    found.append((number, _FAILED, rate))
                    continue
                if after not in numbers:
                    numbers[after] = len(states)
                    states.append(after)
                found.append((number, numbers[after], rate * self._works**lost))
                if self._fails[lost]:
                    found.append((number, _FAILED, rate * self._fails[lost]))
        sources, targets, rates = zip(*found, strict=True)
        matrix = csr_array((rates, (sources, targets)), shape=(len(states), len(states)))
        return matrix, [numbers[line_up] for line_up in line_ups]

    def failed_by(self, line_ups: Sequence[LineUp], times: FloatArray, tick: Tick) -> FloatArray:
        """P[time, line-up], by uniformisation, in which every term is positive."""
        from scipy.sparse import diags_array

        rates, starts = self._transitions(line_ups, tick)
        leaving = rates.sum(axis=1)
        pace = leaving.max()
        step = (rates + diags_array(pace - leaving)).tocsr() / pace
        units = max(map(len, line_ups))
        slowest = self._rates[list(set().union(*line_ups))].min()
        mean = pace * np.minimum(times, fatal_hazard(units) / slowest)  # events by each time
        if mean.max(initial=0.0) > _LONG_RUN and step.shape[0] <= _MOST_SQUARED_STATES:
            return _by_squaring(step, mean, units, tick)[:, starts]
        return _by_steps(step, mean, units, starts, tick)


def _by_steps(step: Any, mean: FloatArray, units: int, starts: Any, tick: Tick) -> FloatArray:
    """P[time, start] of failure, as a Poisson sum over the number of steps."""
    events = events_needed(mean.max(initial=0.0), units)
    if events > _MOST_EVENTS:
        raise InputError(
            "its types' lives are too far apart to compute them as each other's spares. "
            "Remove the short-lived types, or set mixing = false."
        )
    failed = np.zeros(step.shape[0])
    failed[_FAILED] = 1.0
    q = np.zeros((len(mean), len(failed[starts])))
    for chances in poisson(events, mean).T:
        tick()
        q += np.outer(chances, failed[starts])
        failed = step @ failed
    return np.minimum(q, 1.0)


def _by_squaring(step: Any, mean: FloatArray, units: int, tick: Tick) -> FloatArray:
    """P[time, state] of failure. The whole part of each mean is taken in powers of two."""
    whole, rest = np.divmod(mean, 1.0)
    q = _by_steps(step, rest, units, slice(None), tick)
    power = np.eye(step.shape[0])
    span = np.zeros_like(power)  # [state, later state]
    for chance in poisson(events_needed(1.0, units), np.ones(1))[0]:
        span += chance * power
        power = step @ power
    while whole.any():
        tick()
        whole, is_odd = np.divmod(whole, 2.0)
        q[is_odd > 0] = q[is_odd > 0] @ span.T
        span = span @ span
    return np.minimum(q, 1.0)
