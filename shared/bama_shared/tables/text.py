"""Bytes as people's programs save them, to text."""

import codecs
import re
import unicodedata
from dataclasses import dataclass

import charset_normalizer
import structlog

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

logger = structlog.get_logger()


@dataclass(frozen=True, slots=True)
class Decoded:
    text: str
    notes: tuple[str, ...] = ()


def decode_text(raw: bytes, name: str) -> str:
    """A user's file as text, with no byte-order mark and every line ending in a line feed."""
    decoded = decode(raw, name)
    for note in decoded.notes:
        logger.warning(note, file=name)
    return decoded.text


def decode(raw: bytes, name: str, encoding: str | None = None) -> Decoded:
    """As `decode_text`, and says what had to be guessed or mended."""
    known = encoding or _shown_encoding(raw)
    used = known or _guess_code_page(raw, name)
    notes = [] if known else [f"The file is not UTF-8 and names no encoding; it was guessed to be {used}."]
    try:
        text = raw.decode(used)
    except LookupError:
        raise Invalid(f"{used!r} is not an encoding. Try utf-8, utf-16 or cp1252.") from None
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        if not (used.startswith("utf-8") and _is_mostly_utf_8(raw)):
            raise Invalid(f"{name}, line {line}: this is not {used} text. Save it again as UTF-8.") from None
        text = raw.decode(used, "replace")
        notes.append(f"Bytes that are not UTF-8 were read as \ufffd, the first on line {line}.")
    text = text.rstrip("\0\x1a")
    if "\0" in text:
        if len(re.findall(r"[\0-\x08]", text)) > max(1, len(text) // 100):
            raise Invalid(f"{name} is not a text file. Save it as UTF-8 text.")
        line = text.count("\n", 0, text.index("\0")) + 1
        notes.append(f"NUL characters were left out, the first on line {line}.")
        text = text.replace("\0", "")
    text = text.replace("\ufeff", "").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return Decoded(unicodedata.normalize("NFC", text), tuple(notes))


def _shown_encoding(raw: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS:
        if raw.startswith(mark):
            return encoding
    start = raw[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) < len(start) / 20:
        return "utf-16-le" if odd > even else "utf-16-be"
    return "utf-8" if _is_mostly_utf_8(raw) else None


def _is_mostly_utf_8(raw: bytes) -> bool:
    """One stray byte must not garble every accent in the file."""
    sound = raw.decode("utf-8", "ignore")
    stray = len(raw) - len(sound.encode())
    return stray <= len(sound) - len(sound.encode("ascii", "ignore"))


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
