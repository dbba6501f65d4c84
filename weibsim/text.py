"""Users' text: decoding it, quoting it back safely, and suggesting what was meant."""

import codecs
import difflib
import re
import shlex
import subprocess
import sys
from collections.abc import Iterable, Sequence

# UTF-32 comes first because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CONTROL = re.compile(
    "[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
_LONGEST_QUOTE = 40


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


# Only the bytes that are not UTF-8 fall back, so one pasted letter does not garble the rest.
codecs.register_error("weibsim-1252", _as_windows_1252)


def decode(raw: bytes, encoding: str | None = None, *, whole: bool = True) -> str:
    """Text with Unix line ends. With no `encoding`, from UTF-8, UTF-16, UTF-32 or Windows-1252.

    Bytes that are not `whole` may end inside a character. Raises ValueError, with a hint, if
    the bytes are not text.
    """
    if encoding is None:
        wide = _wide_encoding(raw)
        text = raw.decode(wide or "utf-8", errors="replace" if wide else "weibsim-1252")
    else:
        try:
            text = raw.decode(encoding, errors="strict" if whole else "replace")
        except LookupError:
            message = f"--encoding {quoted(encoding)} is unknown; give one such as gbk or cp1251"
            raise ValueError(message) from None
        except UnicodeError:
            raise ValueError(f"this is not {quoted(encoding)} text; correct --encoding") from None
    if "\0" in text:
        raise ValueError("this is not a text file, or it is damaged; save it as UTF-8 text")
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def guess_encoding(raw: bytes) -> str | None:
    """A likely encoding for bytes that are neither Unicode nor Western text, or else None."""
    if raw.isascii() or _wide_encoding(raw) or _is_in("utf-8", raw):
        return None
    # Western text has its accented letters one or two at a time.
    in_runs = re.search(rb"[\xa1-\xfe]{4}", raw)
    if in_runs and _is_in("gb2312", raw):
        return "GBK"
    if re.search(rb"(?:[\x81-\x9f\xe0-\xea][\x40-\xfc]){2}", raw) and _is_in("cp932", raw):
        return "cp932" if re.search(rb"[\x81-\x9f][\x80-\xfc]", raw) else None
    return "latin-1" if in_runs and not re.search(rb"[\xe3-\xe9][\x80-\xbf]{2}", raw) else None


def _is_in(encoding: str, raw: bytes) -> bool:
    try:
        raw.decode(encoding)
    except UnicodeError:
        return False
    return True


def _wide_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows as a zero in every other byte.
    head = raw[:400]
    if head[1::2].count(0) > len(head) / 4:
        return "utf-16-le"
    if head[0::2].count(0) > len(head) / 4:
        return "utf-16-be"
    return None


class Lines(str):
    """A message whose line breaks are meant, as a traceback's are."""

    __slots__ = ()


def printable(text: str) -> str:
    """One line with control characters spelled out, so that it cannot drive a terminal."""
    return _CONTROL.sub(lambda found: ascii(found.group())[1:-1], text)


def quoted(value: object) -> str:
    """A user's value, short and safe, for an error message."""
    text = printable(str(value))
    return f"'{text}'" if len(text) <= _LONGEST_QUOTE else f"'{text[:_LONGEST_QUOTE]}...'"


def listed(words: Sequence[str], conjunction: str = "and") -> str:
    """As in "a, b and c"."""
    return f" {conjunction} ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


def counted(count: int, noun: str) -> str:
    """As in "1 unit" and "1,200 units"."""
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"


def in_words(name: str) -> str:
    """A figure's name in JSON, as a sentence has it: "B10", "mean life", "reliability at 200"."""
    return re.sub(r"^b(?=[\d.])", "B", name).replace("_", " ").replace("@", " at ")


def command_line(*arguments: str) -> str:
    """A weibsim command, quoted so that it can be pasted into this system's shell."""
    join = subprocess.list2cmdline if sys.platform == "win32" else shlex.join
    return join(["weibsim", *arguments])


def suggest(word: str, choices: Iterable[str]) -> str:
    """The end of a message about an unknown word: the nearest choice, or else all of them."""
    choices = list(choices)
    if nearest := difflib.get_close_matches(word.lower()[:100], choices, n=1, cutoff=0.6):
        return f"did you mean '{nearest[0]}'?"
    return f"choose from {', '.join(choices)}"
