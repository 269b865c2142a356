"""Read a user's file as text, however it was saved."""

import codecs
import re
import unicodedata
from pathlib import Path

from rapmoo.errors import InputError
from rapmoo.notices import Notice, note
from rapmoo.remedies import Remedy

MAX_FILE_BYTES = 50_000_000
# UTF-32 comes first, since its mark begins with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Of code pages that fit equally well, the first is taken.
_LATIN_PAGES = ["cp1252", "cp1250", "cp1254", "cp1257", "cp850"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp932", "gbk", "cp949", "cp950", "cp874"]
# The letters beyond ASCII of each language that the Latin code pages serve.
_ALPHABETS = {
    "German": "äöüß",
    "French": "àâæçéèêëîïôœùûüÿ",
    "Spanish": "áéíñóúü",
    "Portuguese": "àáâãçéêíóôõú",
    "Italian": "àèéìòù",
    "Swedish": "åäöé",
    "Danish": "åæøé",
    "Polish": "ąćęłńóśźż",
    "Czech": "áčďéěíňóřšťúůýž",
    "Hungarian": "áéíóöőúüű",
    "Romanian": "ăâîşţ",
    "Croatian": "čćđšž",
    "Turkish": "çğ\u0131öşü",
    "Lithuanian": "ąčęėįšųūž",
}
_NON_ASCII_WORD = re.compile(rb"[@-~]*[\x80-\xff][@-~\x80-\xff]*")
_SAMPLE_BYTES = 500_000
# Latin words have an accent here and there. In other scripts most bytes are beyond ASCII.
_MOST_ACCENTS = 0.45
# A code page forms valid UTF-8 only by chance, and far less often than this for each bad byte.
_VALID_FOR_EACH_BAD = 4


def read_bytes(path: Path, most: int = MAX_FILE_BYTES) -> bytes:
    """The content of a file, which is refused if it has more than `most` bytes."""
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except (OSError, ValueError) as error:
        raise _unreadable(str(path), error) from None
    if len(data) > most:
        raise InputError(
            f"{path}: larger than {most // 10**6} MB. Keep only the data that is needed."
        )
    return data


def _unreadable(path: str, error: Exception) -> InputError:
    reason = getattr(error, "strerror", None) or error
    if path.isprintable():
        return InputError(f"{path}: cannot be read ({reason}). Check the path.")
    # In a quoted Windows path, a backslash and a t have become a tab.
    return InputError(f"{path!r}: cannot be read ({reason}). Write it with forward slashes.")


def decode(data: bytes, place: str, encoding: str | None = None) -> tuple[str, list[Notice]]:
    """The text with \\n line ends, and a note if its encoding had to be guessed.

    Parameters
    ----------
    data
        The content of a file.
    place
        Its name in messages.
    encoding
        What the user says that it is. A byte-order mark overrules it.
    """
    notes = []
    encoding = _marked_encoding(data) or encoding or _unicode_encoding(data)
    if encoding is None:
        encoding = _code_page(data)
        guess = f"{place} is not UTF-8, and was read as {encoding}."
        notes = [note(guess, "If names look wrong, save it as UTF-8 or give", Remedy("encoding"))]
    try:
        text = data.decode(encoding)
    except LookupError:
        raise InputError(f'unknown encoding "{encoding}". Try utf-8, cp1252 or cp1251.') from None
    except UnicodeError as error:
        line = data[: getattr(error, "start", 0)].count(b"\n") + 1
        raise InputError(
            f"{place}, line {line}: is not {encoding} text. Save it as UTF-8."
        ) from None
    # Some programs end a file with Ctrl-Z or with padding, and some write its mark twice.
    text = text.rstrip("\x1a\x00").lstrip("\ufeff")
    if "\x00" in text:
        raise InputError(f"{place}: is not a text file. Save it as TOML, CSV or xlsx.")
    text = re.sub(r"\r+\n|\r", "\n", text)
    return unicodedata.normalize("NFC", text), notes


def _marked_encoding(data: bytes) -> str | None:
    return next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)


def _unicode_encoding(data: bytes) -> str | None:
    """UTF-16 shows in the zero bytes of its digits and commas, and UTF-8 in being valid."""
    even_zeros = data[0::2].count(0)
    odd_zeros = data[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(data) / 8:  # a quarter of its characters
        return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd") - data.count("\ufffd".encode())
    valid_beyond_ascii = len(text) - len(text.encode("ascii", "ignore")) - bad
    # Much valid UTF-8 around a stray byte is damaged UTF-8, to be refused, and no code page.
    return "utf-8" if valid_beyond_ascii >= _VALID_FOR_EACH_BAD * bad else None


def _code_page(data: bytes) -> str:
    from charset_normalizer import from_bytes

    # The digits and delimiters of a table say nothing of its language, so judge the words alone.
    words = list(dict.fromkeys(_NON_ASCII_WORD.findall(data[:_SAMPLE_BYTES])))
    sample = b" ".join(words)
    is_latin = _are_latin(words)
    pages = _LATIN_PAGES if is_latin else _OTHER_PAGES
    candidates = [page for page in pages if _decodes(data, page)]
    if not candidates:
        return "cp850"  # it has a character for every byte
    if is_latin:
        return min(candidates, key=lambda page: _oddness(sample.decode(page, "replace")))
    # The detector cannot judge a few words, so they are repeated.
    best = from_bytes((sample + b" ") * 8, cp_isolation=candidates, threshold=1.0).best()
    return candidates[0] if best is None else best.encoding


def _are_latin(words: list[bytes]) -> bool:
    if all(len(word) == 1 for word in words):  # lone signs, such as € and °
        return True
    letters = b"".join(words)
    return sum(byte > 127 for byte in letters) < _MOST_ACCENTS * len(letters)


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def _oddness(text: str) -> int:
    """How many non-ASCII characters fit no single Latin alphabet, signs inside words included."""
    text = text.lower()
    inside_words = re.findall(r"(?<=[a-z])[^\x00-\x7f](?=[^\W\d])", text)
    # A fixed space, an apostrophe and a dash may well stand between letters.
    signs = [c for c in inside_words if not c.isalpha() and c not in "\xa0\u2019\u2013"]
    letters = [c for c in text if not c.isascii() and c.isalpha() and c not in "µºª"]
    strangers = min(sum(c not in alphabet for c in letters) for alphabet in _ALPHABETS.values())
    return len(signs) + strangers
