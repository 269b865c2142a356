"""The groups that an RRAP's subsystems may take, numbered as the options of a search."""

from collections.abc import Collection, Sequence

import numpy as np

from rapmoo.arrays import FloatArray, IntArray
from rapmoo.problems.rrap.arrays import GroupList
from rapmoo.problems.rrap.group import DialGroup
from rapmoo.system.model import Model


class OptionList(GroupList):
    """Each subsystem's groups. Those in `beyond` end in a stand-in for all past their cap.

    Attributes
    ----------
    stand_ins
        For the subsystems in `beyond`, the option that is the stand-in.
    stand_in_uses
        For each such option, the least uses[resource] of the groups that it stands for.
    switch_uses
        The uses[resource, option] of the switch of each option that has spares.
    lowest, highest
        Each option's range of r.
    copies
        How often each option's subsystem counts in the structure: 0 if it cannot matter, and for a
        stand-in, which never fails.
    """

    def __init__(
        self, problem: Model, models: Sequence[DialGroup], beyond: Collection[int]
    ) -> None:
        groups = [model.settings.groups(model.cap) for model in models]
        for index in beyond:  # a stand-in's curve is never read, so any group serves
            groups[index].append(groups[index][0])
        super().__init__(models, groups)
        self._problem = problem
        self._choosers = np.flatnonzero([model.chooses_spares for model in models])
        self._firsts = np.searchsorted(self.subsystem, np.arange(len(models)))
        self.stand_ins = {i: int(self._firsts[i]) + len(groups[i]) - 1 for i in beyond}
        self.stand_in_uses = {}
        for index, option in self.stand_ins.items():
            cap = models[index].default_cap
            assert cap is not None
            self.stand_in_uses[option] = cap.least_use
        self.lowest = np.array([m.settings.min_reliability for m in models])[self.subsystem]
        self.highest = np.array([m.highest for m in models])[self.subsystem]
        switches = np.array([model.switch for model in models])  # [subsystem, resource]
        self.switch_uses = switches[self.subsystem].T * (self.spares > 0)
        structure = problem.structure
        self.copies = (structure.copies * structure.matters)[self.subsystem].astype(float)
        self.copies[list(self.stand_in_uses)] = 0.0

    def from_picks(self, picks: IntArray) -> IntArray:
        """Options `[row, ...]` in the root's order, from each subsystem's place in its own menu."""
        return (picks.T + self._firsts).T[self._problem.structure.order]

    def beyond_caps(self, options: IntArray) -> set[int]:
        """The subsystems whose stand-in is among these options."""
        return {index for index, option in self.stand_ins.items() if option in options}

    def x(self, options: IntArray, r: FloatArray) -> FloatArray:
        """X for `options[row, design]` and their unit reliabilities."""
        by_subsystem = np.argsort(self._problem.structure.order)
        spares = self.spares[options[by_subsystem]]
        units = self.active[options[by_subsystem]] + spares
        return self._problem.repair(np.vstack([units, spares[self._choosers], r[by_subsystem]]).T)

    def menus(self, hazard: FloatArray, uses: FloatArray) -> list[tuple[FloatArray, FloatArray]]:
        """Each subsystem's unreliabilities and `uses[resource, option]`, at these -ln r[option]."""
        every = np.arange(len(hazard))
        q = np.exp(self.curves.log_unreliability(every, hazard))
        q[list(self.stand_in_uses)] = 0.0
        return [(q[own], uses[:, own]) for own in np.split(every, self._firsts[1:])]
