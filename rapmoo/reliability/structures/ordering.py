"""Orders in which a diagram may ask about the parts of a circuit. Its size depends much on that."""

from collections import Counter
from collections.abc import Iterator

from rapmoo.reliability.structures.expression import Circuit

# The inputs of a wider gate are ranked once, since ranking after each takes their number squared.
_WIDEST_RANKED_AGAIN = 50


def orders(circuit: Circuit) -> Iterator[list[int]]:
    """Orders of its parts by number. The first is the best on most industrial fault trees."""
    yield _finishing_what_is_begun(circuit)
    yield _top_down(circuit)
    yield list(range(len(circuit.parts)))


def _finishing_what_is_begun(circuit: Circuit) -> list[int]:
    """Depth first, always into the input that adds the fewest parts for those that it settles.

    A diagram must remember every gate that it has begun and not finished. So an input goes early
    if many of its parts are placed, if few are not, and if many gates wait for it.
    """
    parts = len(circuit.parts)
    inputs = [()] * parts + [own for _, own in circuit.gates]
    readers = Counter(number for own in inputs for number in own)
    below = [1 << part for part in range(parts)]  # sets of parts, as bits
    for _, own in circuit.gates:
        below.append(0)
        for number in own:
            below[-1] |= below[number]

    order = []
    unplaced = below[-1]

    def burden(number: int) -> tuple[float, int]:
        new = (below[number] & unplaced).bit_count()
        placed = below[number].bit_count() - new
        return new / (1 + placed) / readers[number], new

    way = [[len(inputs) - 1]]  # for each gate on the way down, its inputs to come, the next last
    while way:
        waiting = way[-1]
        if not waiting:
            way.pop()
            continue
        if 1 < len(waiting) <= _WIDEST_RANKED_AGAIN:
            waiting.sort(key=burden, reverse=True)
        number = waiting.pop()
        if not below[number] & unplaced:
            continue
        if number < parts:
            order.append(number)
            unplaced &= ~below[number]
        else:
            way.append(sorted(inputs[number], key=burden)[::-1])
    return order


def _top_down(circuit: Circuit) -> list[int]:
    """By the longest way from the top. It suits a tree that was written from a diagram."""
    parts = len(circuit.parts)
    depth = [0] * (parts + len(circuit.gates))
    for number in reversed(range(parts, len(depth))):
        for inner in circuit.gates[number - parts][1]:
            depth[inner] = max(depth[inner], depth[number] + 1)
    return sorted(range(parts), key=depth.__getitem__)
