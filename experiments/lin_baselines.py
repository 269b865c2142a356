"""The PSO and the GA that Lin, Huang and Yeh (2021) compare SSO with.

The paper gives only their rates. Both rank designs as `SSO` does here and work on arrays as it
does, so that their results and times differ from its own by the search alone.
"""

import numpy as np

from rapmoo.algorithms import PSSO, ArrayAlgorithm
from rapmoo.algorithms.core.batch import Batch
from rapmoo.algorithms.papers.sso import penalised_unreliability


class PSO(PSSO):
    """`PSSO` with the counts flown too: both pulls are 2, and the inertia is 0.9."""

    def propose(self):
        return self._flown(self.inertia, self.cognitive, self.social)


class GA(ArrayAlgorithm):
    """A GA with the paper's rates, in which the best of parents and children survive.

    The operators are our choice: parents at random, a crossover at one point for each pair, and
    a mutation that draws one variable of a child anew.
    """

    def __init__(self, pop_size=50, crossover_rate=0.8, mutation_rate=0.2, **kwargs):
        super().__init__(**kwargs)
        self.pop_size = pop_size
        self.crossover_rate = crossover_rate
        self.mutation_rate = mutation_rate

    def propose_first(self):
        return self.box.sample(self.random_state, self.pop_size)

    def accept_first(self, batch):
        self._elite = batch
        return True

    def propose(self):
        random = self.random_state
        count, variables = self._elite.X.shape
        mothers, fathers = self._elite.X[random.integers(count, size=(2, count))]

        is_crossed = random.random((count, 1)) < self.crossover_rate
        is_after_cut = np.arange(variables) >= random.integers(1, variables, size=(count, 1))
        children = np.where(is_crossed & is_after_cut, fathers, mothers)

        is_mutated = random.random((count, 1)) < self.mutation_rate
        is_chosen = np.arange(variables) == random.integers(variables, size=(count, 1))
        return np.where(is_mutated & is_chosen, self.box.sample(random, count), children)

    def accept(self, batch):
        rivals = Batch.join([self._elite, batch])
        order = np.argsort(penalised_unreliability(rivals), kind="stable")
        self._elite = rivals[order[: self.pop_size]]
        return True
