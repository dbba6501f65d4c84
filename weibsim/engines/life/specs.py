"""A study's truths and designs, each a small set of keys.

The keys are the arguments of what the registry names, and are read by their annotations.
"""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import MISSING, dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin, get_type_hints

from weibsim.designs.base import Design
from weibsim.designs.registry import DESIGNS
from weibsim.distributions.base import Distribution
from weibsim.distributions.compound import Competing, Mixture
from weibsim.distributions.registry import TRUTHS
from weibsim.engines.table import percent
from weibsim.scalars import Bounds, plain_number
from weibsim.study.document import normal_key
from weibsim.study.fields import (
    Choice,
    Grid,
    Key,
    Number,
    OrWord,
    Reader,
    Text,
    Whole,
    read_keys,
    schema_of_keys,
)
from weibsim.study.model import MAX_SAMPLE_SIZE
from weibsim.text import quoted, suggest

MAX_PARTS = 20
MAX_LISTED = 5000
_NEVER = "never"
_MOST_IN_A_LABEL = 4
_NAME = {"name": Key(Text(60), default=None)}
_OF_ANY_DESIGN = {"sample_size": Key(Whole(1, MAX_SAMPLE_SIZE), default=None), **_NAME}
_SHARE = Number(1e-12, 1e12)


class Spec(dict[str, Any]):
    """Keys that have been read, as plain data."""

    def __hash__(self) -> int:  # type: ignore[override]
        return hash(frozenset(self.items()))

    def arguments(self, build: Callable[..., Any]) -> dict[str, Any]:
        def value(given: Any) -> Any:
            if isinstance(given, tuple):
                return tuple(map(value, given))
            return math.inf if given == _NEVER else given

        return {key: value(given) for key, given in self.items() if key in _keys_of(build)}


def _reader(annotation: Any) -> Reader:
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin in (Union, UnionType):
        return _reader(next(part for part in parts if part is not NoneType))
    if origin is tuple:
        return Grid(_reader(parts[0]), MAX_LISTED, may_repeat=True)
    if origin is Literal:
        return Choice(parts)
    if annotation is int:
        return Whole(0, MAX_SAMPLE_SIZE)
    bounds: Bounds = parts[1] if origin is Annotated else Bounds()
    number = Number(bounds.low, bounds.high, bounds.is_fraction)
    return OrWord(number, _NEVER) if bounds.may_be_infinite else number


@cache
def _keys_of(build: Callable[..., Any]) -> dict[str, Key]:
    hints = get_type_hints(build, include_extras=True)
    return {
        name: Key(_reader(hints[name]), default=MISSING if each.default is each.empty else None)
        for name, each in inspect.signature(build).parameters.items()
        if name != "units"
    }


def _given(value: Any, example: str) -> dict[str, Any]:
    if not isinstance(value, Mapping):
        raise ValueError(f"each must be a set of keys, as in {example}")
    return {normal_key(str(key)): each for key, each in value.items()}


def _read(given: dict[str, Any], keys: Mapping[str, Key]) -> Spec:
    valid, faults = read_keys(given, keys)
    if faults:
        raise ValueError(faults[0][1])
    return Spec({name: value for name, value in valid.items() if value is not None})


@dataclass(frozen=True)
class _Share(Reader):
    def read(self, value: Any) -> float:
        is_percentage = str(value).strip().endswith("%")
        return (Number(1e-12, 1, fraction=True) if is_percentage else _SHARE).read(value)

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [_SHARE.schema(), Number(1e-12, 1, fraction=True).schema()]}


@dataclass(frozen=True)
class TruthKeys(Reader):
    """A family with its parameters; or `competing` or `mixture`, nested at most `depth` deep."""

    depth: int = 2
    has_share: bool = False

    def _forms(self) -> dict[str, dict[str, Key]]:
        forms = {
            name: {"family": Key(Choice((name,))), **_keys_of(build)}
            for name, build in TRUTHS.items()
        }
        for name in ("competing", "mixture") if self.depth else ():
            part = TruthKeys(self.depth - 1, has_share=name == "mixture")
            forms[name] = {name: Key(Grid(part, MAX_PARTS, may_repeat=True))}
        share = {"share": Key(_Share())} if self.has_share else {}
        return {name: keys | share | _NAME for name, keys in forms.items()}

    def read(self, value: Any) -> Spec:
        given, forms = _given(value, "{family: weibull, shape: 2, scale: 1000}"), self._forms()
        if "family" in given:
            return _read(given, forms[Choice(tuple(TRUTHS)).read(given["family"])])
        compounds = [name for name in forms if name not in TRUTHS]
        if not (named := [name for name in compounds if name in given]):
            raise ValueError(f"each needs one of the keys {', '.join(['family', *compounds])}")
        spec = _read(given, forms[named[0]])
        if len(spec[named[0]]) < 2:
            raise ValueError(f"{named[0]}: needs a list of 2 to {MAX_PARTS} distributions")
        return spec

    def schema(self) -> dict[str, Any]:
        return {"anyOf": list(map(schema_of_keys, self._forms().values()))}


def truth_of(spec: Spec) -> Distribution:
    if "competing" in spec:
        return Competing(tuple(map(truth_of, spec["competing"])))
    if "mixture" in spec:
        shares = [part["share"] for part in spec["mixture"]]
        parts = tuple(map(truth_of, spec["mixture"]))
        return Mixture(parts, tuple(share / sum(shares) for share in shares))
    build = TRUTHS[spec["family"]]
    return build(**spec.arguments(build))


def truth_label(spec: Spec) -> str:
    if name := spec.get("name"):
        return str(name)
    if parts := spec.get("competing"):
        few = " and ".join(map(truth_label, parts))
        return f"first of {few}" if _are_few(parts) else f"first of {len(parts)} modes"
    if parts := spec.get("mixture"):
        total = sum(part["share"] for part in parts)
        few = " + ".join(f"{100 * p['share'] / total:.3g}% {truth_label(p)}" for p in parts)
        return few if _are_few(parts) else f"mixture of {len(parts)} kinds"
    values = (_shown(spec[key]) for key in _keys_of(TRUTHS[spec["family"]]) if key in spec)
    return f"{spec['family']}({', '.join(values)})"


def _are_few(parts: Sequence[Spec]) -> bool:
    """Whether naming each would still make a short and unambiguous label."""
    return len(parts) < _MOST_IN_A_LABEL and all("family" in p or p.get("name") for p in parts)


@dataclass(frozen=True)
class DesignKeys(Reader):
    def read(self, value: Any) -> Spec:
        given = _given(value, "{stop_at: 800}")
        if not (named := [name for name in DESIGNS if name in given]):
            unknown = next((key for key in given if key != "name"), "")
            raise ValueError(
                f"no design has only the key {quoted(unknown)}; {suggest(unknown, DESIGNS)}"
            )
        return _read(given, _design_keys(named[0]))

    def schema(self) -> dict[str, Any]:
        return {"anyOf": [schema_of_keys(_design_keys(name)) for name in DESIGNS]}


def _design_keys(name: str) -> dict[str, Key]:
    """The key that names a design is required, even if its argument is not."""
    keys = _keys_of(DESIGNS[name])
    return keys | {name: Key(keys[name].reader)} | _OF_ANY_DESIGN


def _design_builder(keys: Mapping[str, Any]) -> Callable[..., Design]:
    return DESIGNS[next(key for key in DESIGNS if key in keys)]


def _takes_units(spec: Spec) -> bool:
    return "units" in inspect.signature(_design_builder(spec)).parameters


def fixes_size(spec: Spec) -> bool:
    return "sample_size" in spec or not _takes_units(spec)


def designs_of(spec: Spec, sample_sizes: Sequence[int]) -> list[Design]:
    """Raises ValueError, with a hint, if the keys and a size make no design."""
    build, own = _design_builder(spec), spec.get("sample_size")
    if _takes_units(spec):
        return [build(units=n, **spec.arguments(build)) for n in ([own] if own else sample_sizes)]
    if (design := build(**spec.arguments(build))).units > MAX_SAMPLE_SIZE:
        raise ValueError(f"a test may have at most {MAX_SAMPLE_SIZE:,} units")
    if own and own != design.units:
        raise ValueError(f"this design has {design.units:,} units; remove its sample_size")
    return [design]


def design_label(spec: Spec) -> str:
    if name := spec.get("name"):
        return str(name)
    spec = Spec({key: value for key, value in spec.items() if key not in _OF_ANY_DESIGN})
    if "censoring" in spec or "scheme" in spec:
        share = spec.get("censoring")
        return (
            f"{spec.get('scheme', 'type-2')}, {percent(share)}% suspended" if share else "complete"
        )
    return ", ".join(f"{key.replace('_', ' ')} {_shown(value)}" for key, value in spec.items())


def _shown(value: Any) -> str:
    if not isinstance(value, tuple):
        return value if isinstance(value, str) else str(plain_number(value))
    if len(value) <= _MOST_IN_A_LABEL:
        return "/".join(map(_shown, value))
    return f"{_shown(value[0])}..{_shown(value[-1])} ({len(value)})"


def distinct(labels: Iterable[str], sizes: Sequence[Sequence[int]] = ()) -> list[str]:
    """A label that is already taken, at any of its own `sizes` if it has some, gets a number."""
    found: list[str] = []
    taken: set[tuple[str, int]] = set()
    for number, label in enumerate(labels, start=1):
        own = sizes[number - 1] if sizes else [0]
        while any((label, size) in taken for size in own):
            label += f" #{number}"
        taken |= {(label, size) for size in own}
        found.append(label)
    return found
