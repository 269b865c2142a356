"""What Memetic knows of a problem without evaluating it: which variable does what."""

from itertools import combinations, product

import numpy as np

from rapmoo.algorithms.batch import EQUALITY_TOLERANCE, Batch
from rapmoo.algorithms.space import Box
from rapmoo.arrays import FloatArray, IntArray
from rapmoo.problems.base import DesignProblem

_MOVES_EACH = 48


def log_life(r: FloatArray) -> FloatArray:
    """z = -ln(-ln r), in which log cost and log unreliability are nearly straight."""
    return -np.log(-np.log(r))


def constraints(batch: Batch) -> FloatArray:
    """G, with each equality as two inequalities."""
    H = batch.out["H"]
    return np.nan_to_num(
        np.hstack([batch.out["G"], H - EQUALITY_TOLERANCE, -H - EQUALITY_TOLERANCE]),
        nan=1e9,
        posinf=1e9,
        neginf=-1e9,
    )


class Layout:
    def __init__(self, problem: DesignProblem, box: Box) -> None:
        self.box, self.size = box, len(problem.subsystems)
        self.owner = np.array([variable.subsystem for variable in problem.variables])
        self._roles = [variable.role for variable in problem.variables]
        self.reals = np.flatnonzero(~box.integer)
        self.z_low, self.z_high = log_life(box.low[self.reals]), log_life(box.high[self.reals])
        self.lead = (
            problem.objectives.index("reliability") if "reliability" in problem.objectives else 0
        )
        self._reliable = problem.objectives[self.lead] == "reliability"

    def z(self, X: FloatArray) -> FloatArray:
        return log_life(X[:, self.reals])

    def with_z(self, X: FloatArray, z: FloatArray) -> FloatArray:
        X = X.copy()
        X[:, self.reals] = np.exp(-np.exp(-np.clip(z, self.z_low, self.z_high)))
        return X

    def key(self, x: FloatArray) -> bytes:
        """Equal for designs that differ only in their reals."""
        return x[self.box.integer].astype(np.int32).tobytes()

    def additive(self, F: FloatArray) -> FloatArray:
        """The objective on a scale where subsystems' effects nearly add up, such as -ln R."""
        f = np.minimum(F[:, self.lead], 1e100)
        return (
            -np.log1p(-np.minimum(10.0 ** np.minimum(f, 0.0), 1 - 1e-16)) if self._reliable else f
        )

    def sample(self, random: np.random.Generator, count: int) -> FloatArray:
        """Random designs from sparse to full, since most of the box breaks the limits."""
        share = random.random((count, len(self.owner)))
        kind = np.array([role in ("type", "spares") for role in self._roles])
        share = np.where(kind, share, share * random.random((count, 1)) ** 1.5)
        X = np.floor(self.box.low + share * (self.box.span + 1))
        X[:, self.reals] = 0.5
        return self.box.settle(
            self.with_z(X, self.z_low + share[:, self.reals] * (self.z_high - self.z_low))
        )

    def neighbours(
        self, x: FloatArray, random: np.random.Generator, most: int
    ) -> tuple[FloatArray, IntArray]:
        """About `most` designs that differ from x in one subsystem's counts, and which one."""
        rows, owners = [], []
        for subsystem in random.permutation(self.size):
            columns = np.flatnonzero(
                (self.owner == subsystem) & self.box.integer & (self.box.span > 0)
            )
            moves = self._moves(x, columns, random)
            changed = np.repeat(x[None], len(moves), axis=0)
            changed[:, columns] += moves
            rows.append(changed)
            owners += [subsystem] * len(moves)
            if len(owners) > most:
                break
        X = np.vstack(rows)
        X = self.box.settle(X) if len(X) else X
        distinct = {self.key(row): index for index, row in enumerate(X)}
        distinct.pop(self.key(x), None)
        kept = np.array(list(distinct.values()), dtype=np.intp)
        return X[kept], np.array(owners, dtype=np.intp)[kept]

    def _moves(self, x: FloatArray, columns: IntArray, random: np.random.Generator) -> FloatArray:
        steps = [self._steps(x, column) for column in columns]
        alone = [{place: step} for place, mine in enumerate(steps) for step in mine]
        together = [
            dict(zip(places, chosen, strict=True))
            for count in ((2, 3) if len(columns) <= 5 else (2,))
            for places in combinations(range(len(columns)), count)
            for chosen in product(*(steps[place] for place in places))
        ]
        # Small changes are the likelier ones, where there are too many to try.
        size = [sum(min(abs(step), 2) for step in move.values()) for move in together]
        order = np.argsort(size + 2 * random.random(len(size)))[: max(_MOVES_EACH - len(alone), 16)]
        chosen = alone + [together[index] for index in order]
        moves = np.zeros((len(chosen), len(columns)))
        for row, move in zip(moves, chosen, strict=True):
            row[list(move)] = list(move.values())
        return moves

    def _steps(self, x: FloatArray, column: int) -> list[int]:
        role, value = self._roles[column], int(x[column])
        if role == "type":
            steps = [*range(-6, 7)]
        elif role == "interval":  # its curve is jagged
            steps = [*range(-3, 4), *(round(value * f) for f in (-0.8, -0.5, -0.25, 0.3, 0.7, 2))]
        else:
            steps = [-1, 1, -2, 2] if len(self.reals) == 0 else [-1, 1]
            steps += [-value // 2, value // 2] * (value > 7)
        low, high = self.box.low[column], self.box.high[column]
        return sorted({step for step in steps if step and low <= value + step <= high})

    def kicked(self, X: FloatArray, random: np.random.Generator, changes: float) -> FloatArray:
        """Each row with steps in about `changes` of its whole numbers, and at least one."""
        free = np.flatnonzero(self.box.integer & (self.box.span > 0))
        X = X.copy()
        if len(free):
            moved = random.random((len(X), len(free))) < (changes - 1) / len(free)
            moved[np.arange(len(X)), random.integers(len(free), size=len(X))] = True
            reach = np.ceil(np.maximum(X[:, free] / 4, 1) * random.exponential(0.6, moved.shape))
            X[:, free] += moved * reach * random.choice([-1, 1], moved.shape)
        return self.box.settle(X)

    def crossed(self, A: FloatArray, B: FloatArray, random: np.random.Generator) -> FloatArray:
        """Each subsystem whole from one parent or the other."""
        return np.where((random.random((len(A), self.size)) < 0.5)[:, self.owner], A, B)
