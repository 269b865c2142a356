"""Read a user's file as text, however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from rapmoo.errors import InputError

MAX_FILE_BYTES = 50_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LATIN = ["cp1252", "cp1250", "cp1254", "cp1257", "cp850"]
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950", "cp874"]


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        escaped = not str(path).isprintable()
        remedy = "Write it with forward slashes." if escaped else "Check the path."
        raise InputError(
            f"{repr(str(path)) if escaped else path}: cannot be read ({reason}). {remedy}"
        ) from None
    if len(data) > most:
        raise InputError(
            f"{path}: larger than {most // 10**6} MB. Keep only the data that is needed."
        )
    return data


def decode(data: bytes, place: str, encoding: str | None = None) -> tuple[str, list[str]]:
    """The text with \\n line ends, and a note if its encoding had to be inferred."""
    notes = []
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or encoding or _unmarked(data)
    if chosen is None:
        chosen = _code_page(data)
        notes.append(
            f"{place} is not UTF-8, and was read as {chosen}. "
            "If names look wrong, save it as UTF-8 or give --encoding."
        )
    try:
        text = data.decode(chosen)
    except LookupError:
        raise InputError(f'unknown encoding "{chosen}". Try utf-8, cp1252 or cp1251.') from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(f"{place}, line {line}: is not {chosen} text. Save it as UTF-8.") from None
    text = text.rstrip("\x1a\x00").lstrip("\ufeff")
    if "\x00" in text:
        raise InputError(f"{place}: is not a text file. Save it as TOML, CSV or xlsx.")
    return unicodedata.normalize("NFC", re.sub(r"\r+\n|\r", "\n", text)), notes


def _unmarked(data: bytes) -> str | None:
    """UTF-16 shows in the zero bytes of its digits and commas, and UTF-8 in being valid."""
    even, odd = data[0::2].count(0), data[1::2].count(0)
    if max(even, odd) > len(data) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    text = data.decode("utf-8", "replace")
    broken = text.count("\ufffd") - data.count("\ufffd".encode())
    # Much valid UTF-8 around a stray byte is damaged UTF-8, to be refused, and no code page.
    whole = len(text) - len(text.encode("ascii", "ignore")) - broken
    return "utf-8" if whole >= 4 * broken else None


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # The digits and delimiters of a table say nothing of its language, so judge the words alone.
    words = list(dict.fromkeys(re.findall(rb"[@-~]*[\x80-\xff][@-~\x80-\xff]*", data[:500_000])))
    sample = b" ".join(words)
    high = sum(byte > 127 for byte in sample)
    latin = high < 0.45 * len(b"".join(words)) or all(len(word) < 2 for word in words)
    candidates = [name for name in (_LATIN if latin else _OTHERS) if _decodes(data, name)]
    if not candidates:
        return "cp850"
    if latin:
        return min(candidates, key=lambda name: _oddness(sample.decode(name, "replace")))
    best = from_bytes((sample + b" ") * 8, cp_isolation=candidates, threshold=1.0).best()
    return candidates[0] if best is None else best.encoding


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


_ALPHABETS = (
    *("äöüß", "àâæçéèêëîïôœùûüÿ", "áéíñóúü", "àáâãçéêíóôõú", "àèéìòù", "åäöé", "åæøé"),
    *("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áéíóöőúüű", "ăâîşţ", "čćđšž", "çğ\u0131öşü", "ąčęėįšųūž"),
)


def _oddness(text: str) -> int:
    """How many non-ASCII characters fit no single Latin alphabet, signs inside words included."""
    inside = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[^\W\d])", text.lower())
    letters = [c for c in text.lower() if c > "\x7f" and c.isalpha() and c not in "µºª"]
    signs = sum(not c.isalpha() and c not in "\xa0\u2019\u2013" for c in inside)
    return signs + min(sum(c not in alphabet for c in letters) for alphabet in _ALPHABETS)
