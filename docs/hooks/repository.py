"""A MkDocs hook: every file outside docs/ that a page links to becomes a part of the site.

So one relative link works both in the repository and on the site.
"""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

DOCS = Path(__file__).resolve().parent.parent
ROOT = DOCS.parent
#: The path in a Markdown link, unless it is a URL or only an anchor.
LINK = re.compile(r"(?<=\]\()[\w./-]+(?=[#)])")
#: Files with these endings are shown as listings, which a browser would otherwise download.
LISTED = (".py", ".toml", ".csv")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    waiting = sorted(DOCS.glob("*.md"))
    seen = set(waiting)
    while waiting:
        path = waiting.pop()
        uri = site_uri(path)
        if files.get_file_from_path(uri):
            files.remove(files.get_file_from_path(uri))
        if not uri.endswith(".md"):
            files.append(File.generated(config, uri, abs_src_path=str(path)))
            continue
        text = markdown(path)
        if path.suffix not in LISTED:
            text, targets = relinked(text, path)
            waiting += sorted(targets - seen)
            seen |= targets
        files.append(File.generated(config, uri, content=text))
    return files


def site_uri(path: Path) -> str:
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    uri = f"repository/{path.relative_to(ROOT).as_posix()}"
    return f"{uri}.md" if path.suffix in (*LISTED, ".ipynb") else uri


def markdown(path: Path) -> str:
    text = path.read_text(encoding="utf-8")
    name = path.relative_to(ROOT).as_posix()
    if path.suffix in LISTED:
        return f"# {name}\n\n{fenced(text, path.suffix[1:])}"
    if path.suffix == ".ipynb":
        cells = [cell_markdown(cell) for cell in json.loads(text)["cells"]]
        return "\n\n".join([*cells, f"To run this, open `{name}` in Jupyter."])
    return text


def cell_markdown(cell: dict) -> str:
    source = "".join(cell["source"])
    return fenced(source, "python") if cell["cell_type"] == "code" else source


def fenced(code: str, language: str) -> str:
    return f"````{language}\n{code}\n````"


def relinked(text: str, page: Path) -> tuple[str, set[Path]]:
    """The text with its links as the site needs them, and the files that they lead to."""
    targets = {link: (page.parent / link).resolve() for link in LINK.findall(text)}
    for link, target in targets.items():
        if not target.is_file():
            raise PluginError(f"{page.relative_to(ROOT)} links to {link}, which is not a file.")
    folder = posixpath.dirname(site_uri(page)) or "."
    text = LINK.sub(lambda link: posixpath.relpath(site_uri(targets[link[0]]), folder), text)
    return text, set(targets.values())
