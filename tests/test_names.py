"""One word means one thing."""

import ast
from collections import defaultdict

from tests import ROOT


def test_no_two_classes_of_the_package_share_a_name():
    homes = defaultdict(list)
    for path in (ROOT / "rapmoo").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(str(path.relative_to(ROOT)))
    assert "RAP" in homes
    assert {name: paths for name, paths in homes.items() if len(paths) > 1} == {}
