"""What a worker needs for a run, as bytes."""

import sys
from collections.abc import Iterable
from dataclasses import dataclass

from pymoo.core.problem import Problem

from rapmoo.arrays import FloatArray
from rapmoo.errors import InputError
from rapmoo.experiments.functions import Optimiser
from rapmoo.experiments.identity.origin import is_users


@dataclass(frozen=True)
class Task:
    """All that the runs of one algorithm on one problem share.

    Attributes
    ----------
    reference
        The reference's points, as [point, objective].
    packages
        Those of the algorithm, whose versions a run records.
    is_final
        Whether a run is scored on its last population.
    """

    problem: Problem
    algorithm: Optimiser
    reference: FloatArray
    packages: tuple[str, ...]
    is_final: bool

    def pack(self, modules: Iterable[str]) -> bytes:
        """The user's code in these modules travels by value.

        A worker then need not import it, and gets it as it is now, which is what the keys follow.
        """
        classes = (*type(self.problem).__mro__, *type(self.algorithm).__mro__)
        homes = {kind.__module__ for kind in classes}
        try:
            return self._pickled({*homes, *modules})
        except InputError:
            # A module that cannot be pickled whole can still be imported by the worker.
            return self._pickled(homes)

    def _pickled(self, names: set[str]) -> bytes:
        import cloudpickle

        by_value = names - set(cloudpickle.list_registry_pickle_by_value())
        modules = [sys.modules[name] for name in by_value if is_users(sys.modules.get(name))]
        for module in modules:
            cloudpickle.register_pickle_by_value(module)
        try:
            return cloudpickle.dumps(self)
        except Exception as error:
            raise InputError(
                f"it cannot be sent to a worker ({error}). Make it picklable."
            ) from None
        finally:
            for module in modules:
                cloudpickle.unregister_pickle_by_value(module)
