"""A MkDocs hook: a page for each public package, which mkdocstrings fills from the docstrings."""

import importlib

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

PACKAGES = (
    "rapmoo",
    "rapmoo.problems",
    "rapmoo.algorithms",
    "rapmoo.experiments",
    "rapmoo.report",
    "rapmoo.reliability",
)
PROMISE = "A method that [the manual](../api.md) does not name is internal, and may change."


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name in PACKAGES:
        package = importlib.import_module(name)
        entries = [f"::: {name}.{public}" for public in package.__all__]
        text = "\n\n".join([f"# {name}", package.__doc__, PROMISE, *entries])
        files.append(File.generated(config, f"reference/{name}.md", content=text))
    return files
