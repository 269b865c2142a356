"""Proofs and true fronts over menus of options. Nothing here is public: use `rapmoo.solve`."""
