"""The keys and limits that all studies share, and a study's validation: every problem at once."""

import inspect
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal, get_args

from weibsim.errors import InputError, Problem
from weibsim.study.document import Document
from weibsim.study.fields import Fault, Grid, Key, Number, OrWord, Text, Whole, read_keys

if TYPE_CHECKING:
    from weibsim.plugins.plugin import Plugin

MAX_CELLS = 20_000
MAX_ROWS = 2_000_000
MAX_SAMPLE_SIZE = 1_000_000
MAX_REPLICATES = 10**10
MAX_SEED = 2**64 - 1
DEFAULT_PRECISION = 0.01
DEFAULT_MAX_REPLICATES = 10_000_000

POSITIVE = Number(1e-30, 1e30)
SAMPLE_SIZES = Grid(Whole(1, MAX_SAMPLE_SIZE))
_SEED = Whole(0, MAX_SEED, commas=True)
_REPLICATES = Whole(1, MAX_REPLICATES, commas=True)

# A rule yields what is wrong with some keys taken together. Its parameters name the keys, and
# the first of them is blamed. It runs whenever those keys are valid, whatever the others hold.
Rule = Callable[..., Iterator[str]]


class _Seeds(Grid):
    """A lone seed is kept as a number, since only a list of them adds a column to the rows."""

    def read(self, value: Any) -> Any:
        return super().read([*value]) if isinstance(value, list | tuple) else self.item.read(value)


# Keys that several engines have.
SampleSizes = Annotated[tuple[int, ...], SAMPLE_SIZES, "Units on test"]
Censorings = Annotated[
    tuple[float, ...],
    Grid(Number(0, 1, fraction=True)),
    "The fraction of units suspended, as 0.4 or 40%",
]
ReplaySeeds = Annotated[
    int | tuple[int, ...],
    _Seeds(_SEED),
    "In a replay, the generator's starting state or a list of them",
]


def _precision_needs_auto(precision: float | None, replicates: int | str) -> Iterator[str]:
    if precision is not None and replicates != "auto":
        yield "applies only with 'replicates: auto'; set that, or remove this line"


def _cap_needs_auto(max_replicates: int | None, replicates: int | str) -> Iterator[str]:
    yield from _precision_needs_auto(max_replicates, replicates)


def _one_seed_unless_replayed(seed: int | tuple[int, ...], replay: str | None) -> Iterator[str]:
    if isinstance(seed, tuple) and replay is None:
        yield "takes a list only in a replay; give one seed"


def _replay_has_fixed_length(replicates: int | str, replay: str | None) -> Iterator[str]:
    if replay is not None and replicates == "auto":
        yield "cannot be auto in a replay; give a number"


@dataclass(frozen=True, kw_only=True)
class Study:
    """A validated study. Each engine adds keys, annotated with their readers and their meanings."""

    rules: ClassVar[tuple[Rule, ...]] = (
        _precision_needs_auto,
        _cap_needs_auto,
        _one_seed_unless_replayed,
        _replay_has_fixed_length,
    )

    engine: Annotated[str, Text(60), "The kind of experiment"]
    title: Annotated[str, Text(300), "Heads the printout and the report"] = ""
    seed: Annotated[int | tuple[int, ...], _SEED, "The random seed"] = 0
    replicates: Annotated[
        int | Literal["auto"], OrWord(_REPLICATES, "auto"), "Simulated tests in each cell, or auto"
    ] = 10_000
    precision: Annotated[
        float | None,
        Number(1e-5, 0.2, fraction=True),
        "With auto, the relative Monte Carlo error to reach (default 1%)",
    ] = None
    max_replicates: Annotated[
        int | None, _REPLICATES, "With auto, the most replicates in a cell (default 1e7)"
    ] = None

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)

    @property
    def most_replicates(self) -> int:
        """The replicate count or, under auto, its cap."""
        if self.replicates == "auto":
            return self.max_replicates or DEFAULT_MAX_REPLICATES
        return self.replicates

    @property
    def wanted_precision(self) -> float | None:
        return (self.precision or DEFAULT_PRECISION) if self.replicates == "auto" else None

    def sharing(self, values: tuple[float, ...]) -> list[tuple[float, ...]]:
        """The sets of grid values that share one simulation.

        Under auto each stops on its own, so that adding a value changes no other row.
        """
        return [(value,) for value in values] if self.replicates == "auto" else [values]

    def seeds(self, replay_default: int = 0) -> tuple[int, ...]:
        return self.seed if isinstance(self.seed, tuple) else (self.seed or replay_default,)

    def seed_column(self, seed: int) -> dict[str, int]:
        """Rows name their seed only when the study lists seeds."""
        return {"seed": seed} if isinstance(self.seed, tuple) else {}

    @property
    def cell_count(self) -> int:
        """The points of the grid."""
        raise NotImplementedError

    @property
    def row_count(self) -> int:
        """About how many rows the summary will have."""
        raise NotImplementedError

    def faults(self) -> Iterator[tuple[str, str]]:
        """What only the whole study shows to be wrong, each with the key to blame."""
        return iter(())

    def plugins(self) -> tuple["Plugin", ...]:
        """The users' own methods that it names."""
        return ()

    def resolved(self) -> dict[str, Any]:
        """Every key with its value, as plain data that validates back to this study."""
        return {key: _plain(value) for key, value in vars(self).items() if value is not None}


def keys_of(model: type[Study]) -> dict[str, Key]:
    keys = {}
    for field in fields(model):
        _, reader, meaning = get_args(field.type)
        keys[field.name] = Key(reader, meaning, field.default)
    return keys


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    return [_plain(item) for item in value] if isinstance(value, tuple) else value


def validate(
    model: type[Study],
    document: Document,
    options: Mapping[str, Any],
    more_rules: Callable[[dict[str, Any]], Iterable[Rule]],
) -> Study:
    """The study in `document`, with the keys in `options` set from the command line.

    `more_rules` gives the rules that the valid keys call for, besides the model's own.
    """
    values = {**document.values, **options}
    if str(options.get("replicates", "auto")).lower() != "auto":
        values = {k: v for k, v in values.items() if k not in ("precision", "max_replicates")}

    valid, faults = read_keys(values, keys_of(model))
    if not faults:
        study = model(**valid)
        faults += _size_faults(study)
    faults += _rule_faults([*model.rules, *more_rules(valid)], valid)
    if not faults:
        faults += [((key,), f"{key}: {message}") for key, message in study.faults()]

    problems = list(document.problems)
    for place, message in faults:
        is_option = place[0] in options
        problems.append(Problem(f"--{message}") if is_option else document.problem(place, message))
    if problems:
        raise InputError(sorted(dict.fromkeys(problems), key=lambda problem: problem.line or 0))
    return study


def _rule_faults(rules: list[Rule], valid: Mapping[str, Any]) -> Iterator[Fault]:
    for rule in rules:
        keys = list(inspect.signature(rule).parameters)
        if all(key in valid for key in keys):
            for message in rule(*(valid[key] for key in keys)):
                yield (keys[0],), f"{keys[0]}: {message}"


def _size_faults(study: Study) -> Iterator[Fault]:
    lists = {key: len(value) for key, value in vars(study).items() if isinstance(value, tuple)}
    longest = (max(lists, key=lists.__getitem__),)
    if (cells := study.cell_count) > MAX_CELLS:
        yield longest, f"the grid has {cells:,} cells, past the limit of {MAX_CELLS:,}; split it"
    elif (rows := study.row_count) > MAX_ROWS:
        yield longest, f"the result has {rows:,} rows, past the limit of {MAX_ROWS:,}; split it"
