"""Options of `fit` and `plan`, each declared once, and read by the same rules as study keys.

An option is a key of a TypedDict, annotated with an `Option`. Type checkers see the key. The
command line's flag, the function's signature and docstring, and the check all come from it.
"""

import inspect
import pkgutil
import textwrap
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar, get_args

from weibsim.cores import MAX_WORKERS
from weibsim.errors import InputError
from weibsim.study.fields import Choice, Number, Whole
from weibsim.study.model import MAX_SEED

T = TypeVar("T")
F = TypeVar("F", bound=Callable[..., Any])

# A number, or the text of one: "90%", "1e4".
Typed = float | str

POSITIVE = Number(1e-300, 1e300)
CONFIDENCE = Number(0.5, 0.9999, fraction=True)
SEED = Whole(0, MAX_SEED)
REPLICATES = Whole(1000, 1_000_000, commas=True)
WORKERS = Whole(1, MAX_WORKERS)


@dataclass(frozen=True)
class Option:
    """`check` turns what was given into the value to use, or raises ValueError with a hint.

    `--help` lists it under the heading `section`. If it takes `many` values, the command line
    splits them at commas.
    """

    section: str
    metavar: str
    meaning: str
    check: Callable[[Any], Any] = str
    default: Any = None
    many: bool = False
    # `declared` fills this in.
    annotation: Any = None

    @property
    def help(self) -> str:
        if self.default in (None, ()):
            return self.meaning
        shown = ",".join(map(str, self.default)) if self.many else self.default
        return f"{self.meaning.removesuffix('.')} (default: {shown})."


def declared(*keywords: type) -> dict[str, Option]:
    """The options of these TypedDicts, by name."""
    options = {}
    for typed_dict in keywords:
        for name, annotated in typed_dict.__annotations__.items():
            annotation, declaration = get_args(annotated)
            options[name] = replace(declaration, annotation=annotation)
    return options


def checked(options: Mapping[str, Option], given: Mapping[str, Any]) -> dict[str, Any]:
    """The value of every option. One that was not given has its default, which may be None."""
    values = {}
    for name, declaration in options.items():
        value = declaration.default if given.get(name) is None else given[name]
        values[name] = None if value is None else option(name, declaration.check, value)
    return values


def taking(options: Mapping[str, Option]) -> Callable[[F], F]:
    """Spell out a function's `**keywords` in its signature, and at `{options}` in its docstring."""

    def spell_out(function: F) -> F:
        signature = inspect.signature(function)
        parameters = [p for p in signature.parameters.values() if p.kind is not p.VAR_KEYWORD]
        entries = []
        for name, each in options.items():
            default = None if type(None) in get_args(each.annotation) else each.default
            kind = inspect.Parameter.KEYWORD_ONLY
            parameters.append(
                inspect.Parameter(name, kind, default=default, annotation=each.annotation)
            )
            entries.append(f"{name}\n{textwrap.indent(textwrap.fill(each.help, 88), '    ')}")
        vars(function)["__signature__"] = signature.replace(parameters=parameters)
        function.__doc__ = (inspect.getdoc(function) or "").replace("{options}", "\n".join(entries))
        return function

    return spell_out


def option(name: str, read: Callable[[Any], T], value: Any) -> T:
    """`read(value)`, with any complaint put down to the option `name`."""
    try:
        return read(value)
    except ValueError as error:
        raise InputError(f"{flag(name)}: {error}") from error


def each_of(read: Callable[[Any], T]) -> Callable[[Any], list[T]]:
    """The check of an option that takes one value or several. Repeats are dropped."""

    def read_all(values: Any) -> list[T]:
        is_single = isinstance(values, str) or not isinstance(values, Iterable)
        return list(dict.fromkeys(map(read, [values] if is_single else values)))

    return read_all


def deferred(function: str) -> Callable[[Any], Any]:
    """The check named "module:function". `--help` never runs it, and so loads no numerics."""
    return lambda value: pkgutil.resolve_name(function)(str(value))


def one_of(names: str, *more: str) -> Callable[[Any], str]:
    """The check that a word is in the collection "module:NAME", which loads only then."""
    return lambda word: Choice((*pkgutil.resolve_name(names), *more)).read(word)


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")
