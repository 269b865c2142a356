"""The one place where tests know the package's private thresholds.

A threshold decides when a method gives way to another, or gives up. A test moves it so that a
problem small enough for brute force takes the route of a large one. Each is explained where it is
defined.
"""

THRESHOLDS = {
    "few_vectors_for_cuts": "exact.dials.by_cuts._FEW_VECTORS",
    "few_power_vectors": "exact.dials.power.bound.PowerBound.few_vectors",
    "few_rising_vectors": "exact.dials.rising.bound.RisingBound.few_vectors",
    "many_vectors_to_sample": "exact.dials.sampling._MANY_VECTORS",
    "most_front_values": "exact.dials.sampling._MAX_FRONT_VALUES",
    "sketch_values": "exact.dials.sampling._SKETCH_VALUES",
    "large_dial_module": "exact.dials.solver._LARGE_MODULE",
    "many_vectors_to_solve": "exact.dials.solver._MANY_VECTORS",
    "most_singles": "exact.dials.solver._MOST_SINGLES",
    "quickly_priced": "exact.dials.solver._QUICKLY_PRICED",
    "module_vectors": "exact.dials.vectors._MODULE_VECTORS",
    "relaxation_few_places": "exact.menus.cuts.relaxation._FEW_PLACES",
    "idle_solves": "exact.menus.cuts.relaxation._IDLE_SOLVES",
    "relaxation_listed": "exact.menus.cuts.relaxation._LISTED",
    "idle_planes": "exact.menus.cuts.relaxation._MOST_IDLE_PLANES",
    "tree_bytes": "exact.menus.cuts.tree._MOST_BYTES",
    "front_picks": "exact.menus.front._MAX_PICKS",
    "most_pairs_collapsed": "exact.menus.merging._MOST_PAIRS_COLLAPSED",
    "freed_subsystems": "exact.menus.neighbourhoods._FREED",
    "neighbourhood_patience": "exact.menus.neighbourhoods._PATIENCE",
    "first_beam_width": "exact.menus.series._FIRST_WIDTH",
    "beam_hope": "exact.menus.series._HOPE",
    "telling_beam_width": "exact.menus.series._TELLING_WIDTH",
    "few_parts": "exact.menus.solver._FEW_PARTS",
    "head_start": "exact.menus.solver._HEAD_START",
    "large_module": "exact.menus.solver._LARGE_MODULE",
    "tangled_module": "exact.menus.solver._TANGLED_MODULE",
    "rough_front_designs": "exact.rough.front._MOST_DESIGNS",
    "first_worker_seconds": "experiments.cluster._FIRST_WORKER_SECONDS",
    "store_patience_seconds": "experiments.database._PATIENCE_SECONDS",
    "listed_whole": "problems.catalogues.menus._LISTED_WHOLE",
    "sizes_listed_whole": "problems.catalogues.menus._SIZES_LISTED_WHOLE",
    "enclosing_options": "problems.rrap.space._ENCLOSING_OPTIONS",
    "trial_steps": "reliability.structures.compiler._TRIAL_STEPS",
    "union_steps": "reliability.structures.cut_unions._MOST_STEPS",
    "cut_set_steps": "reliability.structures.cuts._MOST_STEPS",
    "most_in_a_module": "solving.cases._MOST_IN_A_MODULE",
    "front_error_seconds": "solving.front_error._MOST_SECONDS",
    "quickly_listed": "solving.menus._QUICKLY_LISTED",
}


def set_thresholds(monkeypatch, **values):
    """Until the test ends. A constant that has moved or gone is an error."""
    for name, value in values.items():
        monkeypatch.setattr(f"rapmoo.{THRESHOLDS[name]}", value)
