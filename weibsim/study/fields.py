"""The kinds of value that study keys take, read as people type them.

Each has a reader, which validates a value and describes it in the JSON Schema.
"""

import math
import re
from collections import Counter
from collections.abc import Callable, Mapping, Sequence
from dataclasses import MISSING, dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from weibsim.study.document import Place, TypedList
from weibsim.text import quoted, suggest

_NUMBER = re.compile(r"[+-]?(?:[0-9]+(?:_[0-9]+)*\.?|\.(?=[0-9]))[0-9_]*(?:[eE][+-]?[0-9]{1,4})?")
_THOUSANDS = r"[1-9][0-9]{0,2}(?:%s[0-9]{3})+"
_LONGEST_NUMBER = 60
_UNBRACKETED_COMMA = r",\s+"
# Editors' YAML readers take 1e5 and 10_000 for text.
_NUMBER_TEXT = "(?:{}|{})".format(_NUMBER.pattern, _THOUSANDS % "'")

Fault = tuple[Place, str]


class Reader:
    """`read` turns what was typed into a key's value, or raises ValueError with a hint."""

    def read(self, value: Any) -> Any:
        raise NotImplementedError

    def schema(self) -> dict[str, Any]:
        raise NotImplementedError


class Key(NamedTuple):
    """A key of a study, a truth or a design. One with no `default` is required."""

    reader: Reader
    meaning: str = ""
    default: Any = MISSING

    def schema(self) -> dict[str, Any]:
        described = {"description": self.meaning} if self.meaning else {}
        default = {} if self.default in (MISSING, None) else {"default": self.default}
        return self.reader.schema() | described | default


def read_keys(
    given: Mapping[str, Any], keys: Mapping[str, Key]
) -> tuple[dict[str, Any], list[Fault]]:
    """The values of the `keys` that are valid, and every fault in the rest."""
    valid: dict[str, Any] = {}
    faults: list[Fault] = [
        ((name,), f"unknown key {quoted(name)}; {suggest(name, keys)}")
        for name in given
        if name not in keys
    ]
    for name, (reader, meaning, default) in keys.items():
        if (value := given.get(name, default)) is MISSING:
            hint = f"add it ({meaning})" if meaning else "add it"
            faults.append(((name,), f"the key '{name}' is missing; {hint}"))
            continue
        try:
            valid[name] = None if value is None and default is None else reader.read(value)
        except _ItemsError as error:
            faults += [((name, place), f"{name}: {fault}") for place, fault in error.faults.items()]
        except ValueError as error:
            faults.append(((name,), f"{name}: {error}"))
    return valid, faults


def schema_of_keys(keys: Mapping[str, Key]) -> dict[str, Any]:
    return {
        "type": "object",
        "additionalProperties": False,
        "properties": {name: key.schema() for name, key in keys.items()},
        "required": [name for name, key in keys.items() if key.default is MISSING],
    }


class _ItemsError(ValueError):
    """The faults in some items of a list, by their places in it."""

    def __init__(self, faults: dict[int, str]) -> None:
        self.faults = faults


@dataclass(frozen=True)
class Number(Reader):
    """A number from `low` to `high`. A `fraction` may be a percentage, and lies below 1."""

    low: float
    high: float
    fraction: bool = False

    def read(self, value: Any) -> float:
        text = _one_value(value)
        percent = self.fraction and text.endswith("%")
        exact = _decimal(text.removesuffix("%").rstrip()) / 100 if percent else _decimal(text)
        number = float(exact) + 0.0  # no negative zero
        if self.low <= number <= self.high and not (self.fraction and number >= 1):
            return number
        if not self.fraction:
            raise ValueError(f"{quoted(text)} is out of range; use {self.low:g} to {self.high:g}")
        top = f"{100 * self.high:g}%" if self.high < 1 else "below 100%"
        would_do = not percent and self.low <= number / 100 <= self.high and number < 100
        hint = f"; did you mean {text}%?" if would_do else ""
        raise ValueError(
            f"{quoted(text)} is not a fraction from {100 * self.low:g}% to {top}{hint}"
        )

    def schema(self) -> dict[str, Any]:
        top = "exclusiveMaximum" if self.fraction and self.high >= 1 else "maximum"
        number = {"type": "number", "minimum": self.low, top: self.high}
        return _or_text(number, _NUMBER_TEXT + (r"(?:\s*%)?" if self.fraction else ""))


@dataclass(frozen=True)
class Whole(Reader):
    """A whole number from `low` to `high`.

    With `commas`, 100,000 is a number: right only where it cannot be a list missing its brackets.
    """

    low: int
    high: int
    commas: bool = False

    def read(self, value: Any) -> int:
        text = _one_value(value)
        if self.commas and re.fullmatch(_THOUSANDS % "[, ]", text):
            text = re.sub("[, ]", "", text)
        if re.fullmatch(_THOUSANDS % r"\.", text):
            raise ValueError(f"{quoted(text)} is ambiguous; write it with no point")
        number = _decimal(text)
        if not self.low <= number <= self.high:
            raise ValueError(f"{quoted(text)} is out of range; use {self.low:,} to {self.high:,}")
        if number != number.to_integral_value():
            raise ValueError(f"{quoted(text)} must be a whole number")
        return int(number)

    def schema(self) -> dict[str, Any]:
        number = {"type": "integer", "minimum": self.low, "maximum": self.high}
        text = f"{_NUMBER_TEXT}|{_THOUSANDS % '[, ]'}" if self.commas else _NUMBER_TEXT
        return _or_text(number, text)


@dataclass(frozen=True)
class Choice(Reader):
    """One of `words`, in any letter case."""

    words: tuple[str, ...]

    def read(self, value: Any) -> str:
        text = _one_value(value)
        for word in self.words:
            if _squeezed(word) == _squeezed(text):
                return word
        raise ValueError(f"{quoted(text)} is unknown; {suggest(text, self.words)}")

    def schema(self) -> dict[str, Any]:
        return _or_text({"enum": list(self.words)}, "|".join(spellings(w, "*") for w in self.words))


@dataclass(frozen=True)
class OrWord(Reader):
    """What `other` reads, or else one `word`."""

    other: Reader
    word: str

    def read(self, value: Any) -> Any:
        return self.word if str(value).strip().lower() == self.word else self.other.read(value)

    def schema(self) -> dict[str, Any]:
        other, word = self.other.schema(), Choice((self.word,)).schema()
        either = "|".join(filter(None, map(_text_of, (other, word))))
        return {"anyOf": [other, word, _text(either)]}


@dataclass(frozen=True)
class Name(Reader):
    """Text that `normalise` accepts, in the form that it returns."""

    normalise: Callable[[str], str]
    examples: tuple[str, ...]

    def read(self, value: Any) -> str:
        if isinstance(value, dict) and len(value) == 1:
            # YAML reads `rry: mean`, typed with a space, as a key and its value.
            value = "{}:{}".format(*next(iter(value.items())))
        return self.normalise(_one_value(value))

    def schema(self) -> dict[str, Any]:
        spaced = {"type": "object", "minProperties": 1, "maxProperties": 1}
        return {"anyOf": [{"type": "string", "examples": list(self.examples)}, spaced]}


@dataclass(frozen=True)
class Text(Reader):
    """A line of free text."""

    longest: int

    def read(self, value: Any) -> str:
        if isinstance(value, list | dict):
            raise ValueError("must be plain text; put it in quotes")
        if len(text := " ".join(str(value).split())) > self.longest:
            raise ValueError(f"is longer than {self.longest} characters; shorten it")
        return text

    def schema(self) -> dict[str, Any]:
        # Editors' YAML readers take a title such as 1973 for a number.
        return {"type": ["string", "number", "boolean"], "maxLength": self.longest}


@dataclass(frozen=True)
class Group(Reader):
    """A list of one value for each of the `parts`, which are by name."""

    parts: Mapping[str, Reader]

    def read(self, value: Any) -> tuple[Any, ...]:
        items = _as_list(value)
        if len(items) != len(self.parts):
            raise ValueError(f"needs {len(self.parts)} numbers: [{', '.join(self.parts)}]")
        _refuse_mixed_commas(items)
        return tuple(part.read(item) for part, item in zip(self.parts.values(), items, strict=True))

    def schema(self) -> dict[str, Any]:
        parts = [part.schema() for part in self.parts.values()]
        count = len(parts)
        listed = {"type": "array", "prefixItems": parts, "minItems": count, "maxItems": count}
        return _or_text(listed, _UNBRACKETED_COMMA.join(map(_text_of, parts)))


@dataclass(frozen=True)
class Grid(Reader):
    """One `item`, or a list of up to `most`. They must differ, unless it `may_repeat`."""

    item: Reader
    most: float = math.inf
    may_repeat: bool = False

    def read(self, value: Any) -> tuple[Any, ...]:
        items = self._items(value)
        if len(items) > self.most:
            raise ValueError(f"may list at most {self.most:,} values; give fewer")
        values, faults = [], {}
        for place, item in enumerate(items):
            try:
                values.append(self.item.read(item))
            except ValueError as error:
                faults[place] = str(error)
        if faults:
            raise _ItemsError(faults)
        for each, count in Counter(values).items():
            if count > 1 and not self.may_repeat:
                raise ValueError(f"lists {quoted(each)} twice; remove one")
        return tuple(values)

    def _items(self, value: Any) -> Sequence[Any]:
        items = _as_list(value)
        if not items:
            raise ValueError("is an empty list; give at least one value")
        if isinstance(self.item, Group):
            return items if isinstance(items[0], list | tuple) else [items]
        _refuse_mixed_commas(items)
        if isinstance(items, TypedList) and items.spaced_commas and not any(items.spaced_commas):
            self._refuse_one_number(items)
        return items

    def _refuse_one_number(self, items: Sequence[Any]) -> None:
        """[10,20,40] is plainly a list, but [1,500] and [0,4] may be one number each."""
        typed = ",".join(str(item) for item in items)
        as_thousands = re.fullmatch(_THOUSANDS % "," + r"(\.[0-9]+)?", typed)
        if isinstance(self.item, Whole):
            doubtful = bool(as_thousands) and len(items) == 2
        else:
            as_decimal = re.fullmatch(r"[0-9.]+,[0-9]+([eE].+|%)?", typed)
            has_a_decimal_point = re.fullmatch(r"[0-9]+\.([0-9]{1,2}|[0-9]{4,}),.*", typed)
            doubtful = bool(as_thousands or as_decimal) and not has_a_decimal_point
        if doubtful or re.search(r",0[0-9]", typed):
            raise ValueError(_COMMA_HINT.format(quoted(f"[{typed}]")))

    def schema(self) -> dict[str, Any]:
        item = self.item.schema()
        listed = {"type": "array", "items": item, "minItems": 1, "uniqueItems": not self.may_repeat}
        forms = [item, listed]
        if not isinstance(self.item, Group) and (one := _text_of(item)):
            forms.append(_text(f"{one}(?:{_UNBRACKETED_COMMA}{one})+"))
        return {"anyOf": forms}


_COMMA_HINT = (
    "{} is ambiguous: a comma may be a decimal point, a thousands mark or the end of a value; "
    "write numbers as 0.4 or 5000, and a list as [1, 2] with a space after each comma"
)


def _as_list(value: Any) -> Sequence[Any]:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return value
    # A list typed without its brackets; any comma left inside an item is refused later.
    return re.split(_UNBRACKETED_COMMA, value) if isinstance(value, str) else [value]


def _refuse_mixed_commas(items: Sequence[Any]) -> None:
    if isinstance(items, TypedList) and len(set(items.spaced_commas)) > 1:
        raise ValueError(_COMMA_HINT.format("a list with spaces after only some commas"))
    for item in items:
        if isinstance(item, str) and re.fullmatch("0{3,}", item):
            raise ValueError(_COMMA_HINT.format(quoted(f",{item}")))


def _one_value(value: Any) -> str:
    if isinstance(value, list | tuple | dict):
        raise ValueError("takes a single value here, not a list or a set of keys")
    if value is None or not (text := str(value).strip()):
        raise ValueError("has no value; give one, or remove the line")
    return text


def _decimal(text: str) -> Decimal:
    if re.fullmatch(_THOUSANDS % "'", text):
        text = text.replace("'", "")
    if len(text) <= _LONGEST_NUMBER and _NUMBER.fullmatch(text):
        number = Decimal(text.replace("_", ""))
        if math.isfinite(number) and (float(number) or not number):
            return number
        raise ValueError(f"{quoted(text)} is too large or too small to compute with")
    if re.search(r"[0-9],[0-9]", text):
        raise ValueError(_COMMA_HINT.format(quoted(text)))
    if re.search(r"[0-9] [0-9]", text):
        raise ValueError(
            f"{quoted(text)} is ambiguous: write one number with no space, and a list as [1, 2]"
        )
    raise ValueError(f"{quoted(text)} is not a number; write it like 20, 0.4, 1e5 or 10_000")


def spellings(word: str, gaps: str = "+") -> str:
    """A pattern for `word` in any letter case, with `gaps` of spaces, - or _ where it has one.

    JSON Schema's patterns have no flag for letter case.

    >>> spellings("a_b+")
    '[aA][ _-]+[bB][+]'
    """
    return "".join(
        f"[ _-]{gaps}" if c in " _-" else f"[{c}{c.upper() * c.isalpha()}]" for c in word.lower()
    )


def _text(pattern: str) -> dict[str, Any]:
    return {"type": "string", "pattern": f"^(?:{pattern})$"}


def _or_text(schema: dict[str, Any], pattern: str) -> dict[str, Any]:
    return {"anyOf": [schema, _text(pattern)]}


def _text_of(schema: dict[str, Any]) -> str:
    """The pattern that `_or_text` put in a schema, to be part of a longer one; or else nothing."""
    patterns = [form["pattern"] for form in schema.get("anyOf", ()) if "pattern" in form]
    return patterns[0].removeprefix("^").removesuffix("$") if patterns else ""


def _squeezed(word: str) -> str:
    return re.sub(r"[\s_-]", "", word.lower())
