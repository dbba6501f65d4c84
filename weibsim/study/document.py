"""A YAML file as plain text values, each with its line.

Values are built from the parser's events, and every scalar stays a string until the key's own
type reads it. So no tag can run code, and none of YAML's guesses (010 is eight, `no` is false,
1e5 is text) is ever made.
"""

import logging
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from weibsim.errors import InputError, Problem
from weibsim.text import decode, guess_encoding, printable, quoted

MAX_BYTES = 256 * 1024
MAX_DEPTH = 10
MAX_VALUES = 20_000

Place = tuple[str | int, ...]

_PLAIN_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("str", "int", "float", "seq", "map")}
# What word processors and web pages put in place of spaces, quotes and minus signs.
_LOOKALIKES = str.maketrans(
    dict.fromkeys("\u00a0\u202f\u2009", " ") | dict.fromkeys("\u200b\ufeff") | {"\u2212": "-"}
)
_CURLY_QUOTED = re.compile("[\u201c\u2018](.*)[\u201d\u2019]")

log = logging.getLogger(__name__)


class TypedList(list[Any]):
    """A list that remembers, for each comma between two digits, whether a space followed it."""

    def __init__(self) -> None:
        super().__init__()
        self.spaced_commas: list[bool] = []


@dataclass
class Document:
    source: str
    values: dict[str, Any]
    lines: dict[Place, int] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)

    def problem(self, place: Place, message: str) -> Problem:
        """A problem on the line of `place`, or of the nearest thing that holds it."""
        while place and place not in self.lines:
            place = place[:-1]
        return Problem(message, self.source, self.lines.get(place))


def read_document(path: Path) -> Document:
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
        if len(raw) > MAX_BYTES:
            raise ValueError(f"a study file may hold at most {MAX_BYTES // 1024} KiB; shorten it")
        text = decode(raw)
    except OSError as error:
        raise InputError.at(path, f"cannot be read: {error.strerror}") from error
    except ValueError as error:
        raise InputError.at(path, str(error)) from error
    if guess_encoding(raw):
        log.warning("%s was read as Windows-1252; if a name is garbled, save as UTF-8", path)
    return parse_document(text, printable(str(path)))


def parse_document(text: str, source: str) -> Document:
    text = text.translate(_LOOKALIKES).replace("\t", " ")
    try:
        return _Builder(text, source).document()
    except yaml.reader.ReaderError as error:
        line = text.count("\n", 0, error.position) + 1
        raise InputError.at(source, "holds a control character; remove it", line) from error
    except yaml.MarkedYAMLError as error:
        raise InputError(_syntax_problem(error, source)) from error


def _syntax_problem(error: yaml.MarkedYAMLError, source: str) -> Problem:
    # An unclosed bracket or quote is noticed lines after it was opened.
    opened = error.context_mark if "block" not in (error.context or "block") else None
    mark = opened or error.problem_mark
    message = (
        f"not valid YAML ({printable(error.problem or '')}); write 'key: value' with a space after "
        "the colon, line up the keys, close brackets, and quote text that holds a colon"
    )
    return Problem(message, source, mark.line + 1 if mark else None)


class _Builder:
    def __init__(self, text: str, source: str) -> None:
        self.text = text
        self.events: Iterator[Any] = yaml.parse(text, Loader=yaml.BaseLoader)
        self.result = Document(source, {})
        self.anchors: dict[str, tuple[Any, int]] = {}
        self.size = 0

    def document(self) -> Document:
        for event in self.events:
            if not isinstance(event, yaml.NodeEvent) or (value := self.value(event, ())) == "":
                continue
            if self.result.values:
                raise self.error(event, "a second study starts here; give each its own file")
            if not isinstance(value, dict):
                raise self.error(event, "a study is a set of 'key: value' lines; see weibsim init")
            self.result.values = value
        if not self.result.values:
            message = "the file is empty; start from an example with weibsim init"
            raise InputError.at(self.result.source, message, 1)
        return self.result

    def error(self, event: Any, message: str) -> InputError:
        problem = Problem(message, self.result.source, _line(event))
        return InputError([*self.result.problems, problem])

    def value(self, event: Any, place: Place) -> Any:
        if len(place) > MAX_DEPTH:
            raise self.error(event, f"values are nested more than {MAX_DEPTH} deep; flatten them")
        self.result.lines.setdefault(place, _line(event))
        if isinstance(event, yaml.AliasEvent):
            if event.anchor not in self.anchors:
                raise self.error(event, f"no complete anchor {quoted(event.anchor)} comes earlier")
            value, size = self.anchors[event.anchor]
            self.count(event, size)
            return value
        if event.tag and event.tag not in _PLAIN_TAGS:
            raise self.error(event, f"the tag {quoted(event.tag)} is not allowed; remove it")
        size_before = self.size
        self.count(event, 1)
        if isinstance(event, yaml.ScalarEvent):
            curly = _CURLY_QUOTED.fullmatch(event.value)
            value = curly[1] if curly else event.value
        elif isinstance(event, yaml.SequenceStartEvent):
            value = self.sequence(place)
        else:
            value = self.mapping(place)
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size_before
        return value

    def count(self, event: Any, size: int) -> None:
        self.size += size
        if self.size > MAX_VALUES:
            message = f"more than {MAX_VALUES:,} values, with aliases expanded; shorten the study"
            raise self.error(event, message)

    def sequence(self, place: Place) -> TypedList:
        items = TypedList()
        previous_end = None
        while not isinstance(event := next(self.events), yaml.SequenceEndEvent):
            start = event.start_mark.index
            if previous_end is not None and re.fullmatch(
                r"\d\s*,\s*\d", self.text[previous_end - 1 : start + 1]
            ):
                items.spaced_commas.append(start - previous_end > 1)
            items.append(self.value(event, (*place, len(items))))
            previous_end = event.end_mark.index
        return items

    def mapping(self, place: Place) -> dict[str, Any]:
        values: dict[str, Any] = {}
        while not isinstance(event := next(self.events), yaml.MappingEndEvent):
            if not isinstance(event, yaml.ScalarEvent):
                raise self.error(event, "a key must be a plain word; write 'key: value'")
            key, line = normal_key(event.value), _line(event)
            first_line = self.result.lines.setdefault((*place, key), line)
            if key in values:
                message = (
                    f"{quoted(key)} is given twice, on lines {first_line} and {line}; keep one"
                )
                self.result.problems.append(Problem(message, self.result.source, line))
            values.setdefault(key, self.value(next(self.events), (*place, key)))
        return values


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def normal_key(key: str) -> str:
    return "_".join(key.lower().replace("-", " ").split())
