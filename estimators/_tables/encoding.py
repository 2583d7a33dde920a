"""Turn a text file's bytes into text."""

import codecs
import re

from .._base.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark begins this one
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_SAMPLE = 2_000_000
# Kana and kanji, but not a lone one against a Latin letter: that is how "women's" with a curly
# apostrophe looks when Windows-1252 is misread as Shift-JIS.
_JAPANESE = re.compile(r"[\u3000-\u9fff]{2,}|(?<![A-Za-z])[\u3000-\u9fff](?![A-Za-z])")


def decode(data: bytes, encoding: str | None, notices: list[str]) -> str:
    """Decode by the given encoding, a byte-order mark, UTF-8, or a code page that is evident."""
    encoding = encoding or _marked(data)
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(
            f"--encoding {encoding!r} is not known. Try utf-8, utf-16, cp1252 or shift-jis."
        ) from None
    except UnicodeDecodeError as error:
        guess = None if encoding else _code_page(data)
        if guess is None:
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"Line {line} has the byte {data[error.start]:#04x}, which is not "
                f"{encoding or 'UTF-8'}, and the file's encoding is not evident. Name it with "
                "--encoding (such as cp1252, cp1251, shift-jis or gbk), or save the file as UTF-8."
            ) from None
        text, name = guess
        notices.append(f"The file is not UTF-8 and was read as {name}; --encoding names another.")
    if len(re.findall(r"[\x01-\x08\x0e-\x19]", text[:2000])) > 20:
        raise InputError("The file is not a table. Save it as CSV, xlsx, Stata .dta or Parquet.")
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\x00", "")


def _marked(data: bytes) -> str | None:
    """Return the encoding that a byte-order mark shows, or UTF-16's pattern of zero bytes."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) > len(data[:2000]) / 4 and min(even, odd) < max(even, odd) / 10:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(data: bytes) -> tuple[str, str] | None:
    """Return the text and the name of Shift-JIS or Windows-1252, if it reads like that language."""
    sample = data[:_SAMPLE]
    as_utf8 = sample.decode("utf-8", errors="replace")
    if 2 * as_utf8.count("\ufffd") <= _foreign(as_utf8) > 0:
        return None  # mostly UTF-8, with a stray byte
    try:
        text = data.decode("cp932")
        letters = "".join(_JAPANESE.findall(text[:_SAMPLE]))
        everyday = sum(letter.encode("cp932")[0] < 0x99 for letter in letters)
        if 2 * everyday > _foreign(text[:_SAMPLE]):
            return text, "Shift-JIS"
    except UnicodeError:
        pass
    try:  # Western words have an accent here and there, never four in a row.
        return (
            None
            if re.search(rb"[\x80-\x9f\xa1-\xff]{4}", sample)
            else (data.decode("cp1252"), "Windows-1252")
        )
    except UnicodeError:
        return None


def _foreign(text: str) -> int:
    return len(text) - len(text.encode("ascii", errors="ignore"))
