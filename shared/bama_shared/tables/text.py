"""Bytes as people's programs save them, to text."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

import charset_normalizer

from bama_shared.errors import Invalid

# UTF-32's marks come first, because the little-endian one begins with UTF-16's.
BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
WESTERN_CODE_PAGES = ("cp1252", "mac_roman", "cp850")
USUAL_MARKS = "\u2018\u2019\u201c\u201d\u2013\u2014\u00a0°½¼€£©®·…"
USUAL_LETTERS = "áàâãäåçéèêëíîïñóôõöøúùûüß"


@dataclass(frozen=True, slots=True)
class Decoded:
    text: str
    guessed_encoding: str | None = None


def decode_text(raw: bytes, name: str) -> str:
    """A user's file as text, with no byte-order mark and every line ending in a line feed."""
    return decode(raw, name).text


def decode(raw: bytes, name: str, encoding: str | None = None) -> Decoded:
    """As `decode_text`, and says when the file did not show its encoding."""
    known = encoding or _shown_encoding(raw)
    used = known or _guess_code_page(raw, name)
    try:
        text = raw.decode(used)
    except LookupError:
        raise Invalid(f"{used!r} is not an encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise Invalid(f"{name}, line {line}: this is not {used} text. Save it again as UTF-8.") from None
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        raise Invalid(f"{name} is not a text file. Save it as UTF-8 text.")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(unicodedata.normalize("NFC", text), None if known else used)


def _shown_encoding(raw: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        raw.decode("utf-8")
    except UnicodeDecodeError:
        return None
    return "utf-8"


def _guess_code_page(raw: bytes, name: str) -> str:
    # Detectors misjudge a few accents in mostly English text, so they are asked only about other scripts.
    words = b" ".join([word for word in raw.split() if not word.isascii()][:2000])
    if len(re.findall(rb"[\x80-\xff]{4}", words)) * 8 < len(re.findall(rb"[\x80-\xff]", words)):
        return max(WESTERN_CODE_PAGES, key=lambda page: _plausibility(words.decode(page, "replace")))
    if best := charset_normalizer.from_bytes(raw).best():
        return best.encoding
    raise Invalid(f"{name} is not text in any encoding that we know. Save it as UTF-8 text.")


def _plausibility(text: str) -> int:
    score = 0
    for before, letter, following in zip(" " + text, text, text[1:] + " ", strict=False):
        if letter == "\ufffd":
            score -= 100
        elif letter.lower() in USUAL_LETTERS:
            out_of_case = before.islower() if letter.isupper() else following.isupper()
            score += -1 if out_of_case else 2
        elif letter in USUAL_MARKS:
            score += 1 if before.isalpha() and following.isalpha() else 2
    return score
