"""Figures and pages. Each plot takes matplotlib axes or makes its own, and returns them."""

from typing import TYPE_CHECKING

from rapmoo.lazy import on_first_use

if TYPE_CHECKING:
    from rapmoo.report.block_diagram import plot_diagram
    from rapmoo.report.curves import plot_over_time, plot_sweep
    from rapmoo.report.front_3d import plot_front_3d
    from rapmoo.report.fronts import plot_front, plot_pairs, plot_parallel
    from rapmoo.report.ranking import plot_importance
    from rapmoo.report.study_panels import plot_boxes, plot_convergence

__all__ = [
    "plot_boxes",
    "plot_convergence",
    "plot_diagram",
    "plot_front",
    "plot_front_3d",
    "plot_importance",
    "plot_over_time",
    "plot_pairs",
    "plot_parallel",
    "plot_sweep",
]
__getattr__ = on_first_use(
    __name__,
    {
        ".block_diagram": "plot_diagram",
        ".curves": "plot_over_time plot_sweep",
        ".front_3d": "plot_front_3d",
        ".fronts": "plot_front plot_pairs plot_parallel",
        ".ranking": "plot_importance",
        ".study_panels": "plot_boxes plot_convergence",
    },
)
