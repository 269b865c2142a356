"""Algorithm comparisons: the study, its runs, their store and their statistics."""

from typing import TYPE_CHECKING

from rapmoo.lazy import on_first_use

if TYPE_CHECKING:
    from rapmoo.experiments.study import Study
    from rapmoo.experiments.suites import suite
    from rapmoo.experiments.summary import Comparison

__all__ = ["Comparison", "Study", "suite"]
__getattr__ = on_first_use(
    __name__, {".study": "Study", ".suites": "suite", ".summary": "Comparison"}
)
