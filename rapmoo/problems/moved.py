"""The internal modules on which the first release's model families were written."""

import sys

_MOVED = frozenset(
    f"rapmoo.problems.{name}"
    for name in ("design", "model", "parts", "results", "settings", "spaces", "terms", "variables")
)


class _Signpost:
    """The last of Python's finders. It finds nothing, but says where to look instead."""

    @staticmethod
    def find_spec(name: str, path: object = None, target: object = None) -> None:
        if name in _MOVED:
            raise ModuleNotFoundError(
                f"{name} was internal, and is gone. Import public names from rapmoo.problems, and "
                "write a model family as a subclass of rapmoo.problems.ListedRAP.",
                name=name,
            )


def explain_moved_modules() -> None:
    """Make the import of one fail with the remedy."""
    sys.meta_path.append(_Signpost)
