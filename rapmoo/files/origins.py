"""Record what a problem was read from."""

import hashlib
from collections.abc import Iterable, Mapping
from itertools import islice
from pathlib import Path
from typing import Any

from rapmoo.files.tables.cells import TableColumn
from rapmoo.files.tables.table import Table
from rapmoo.files.text import read_bytes
from rapmoo.system.source import Fingerprint, Origin

#: A page lists no more rows than this. Beyond them, the checksum stands for the file.
MOST_LISTED_ROWS = 1000


def origin_of(
    source: str, keywords: Mapping[str, Any], paths: Iterable[Path], table: Table | None
) -> Origin:
    """Of a problem that has just been read from these files. Unset `keywords` are left out."""
    given = {name: value for name, value in keywords.items() if value}
    # A pipe cannot be read twice.
    files = [_fingerprint(path) for path in paths if path.is_file()]
    if table is None:
        return Origin(Path(source).name, given, files)
    columns = sorted(table.used, key=lambda column: column.index)
    texts = table.regions.texts
    listed = [["row", *(column.header.text for column in columns)]]
    for row, cells in islice(texts.items(), MOST_LISTED_ROWS):
        listed.append([str(row), *(_cell(column, row, cells) for column in columns)])
    return Origin(Path(source).name, given, files, listed, max(0, len(texts) - MOST_LISTED_ROWS))


def _fingerprint(path: Path) -> Fingerprint:
    content = read_bytes(path)
    return Fingerprint(path.name, len(content), hashlib.sha256(content).hexdigest())


def _cell(column: TableColumn, row: int, cells: list[str]) -> str:
    text = cells[column.index] if column.index < len(cells) else ""
    return f"{text} {column.units[row]}" if text and column.units.get(row) else text
