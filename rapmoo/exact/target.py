"""The least of one resource that reaches a target, by deciding which limits on it suffice."""

from collections.abc import Callable
from contextlib import suppress

from rapmoo.exact.search import Choice, Reached, Search, Stopped


def least_resource(
    solve_within: Callable[[float, Search], None],
    trimmed: Callable[[Choice], tuple[float, Choice]],
    limit: float,
    ceiling: float,
    search: Search,
) -> None:
    """Minimise the resource, among designs with a loss below `ceiling`.

    `solve_within(x, inner)` minimises the loss with at most x of the resource. `trimmed` gives a
    design's use, after cutting what the target does not need. `search.bound` must start at a
    use that every design reaches.
    """

    def suffices(amount: float) -> bool:
        inner = Search(search.clock, min(search.gap, 1e-6) / 1e4, ceiling)
        with suppress(Reached):
            solve_within(amount, inner)
        if inner.choice is None or inner.value >= ceiling:
            search.prove(amount)
            return False
        search.offer(*trimmed(inner.choice))
        return True

    if not suffices(limit):
        return search.prove()
    while not search.closed:
        # Halving finds good designs fast. Only a failure just below the best one ends the proof.
        low, high = search.bound, search.cutoff
        middle = (low * high) ** 0.5 if low > 0 else high / 2
        if not suffices(middle) and not search.closed:
            suffices(search.cutoff)
        if (search.bound, search.cutoff) == (low, high):
            raise Stopped("limit of floating point")
    return None
