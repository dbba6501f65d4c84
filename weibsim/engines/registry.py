"""The engines by name. Each is imported only when a study asks for it."""

import dataclasses
import difflib
from collections.abc import Iterator, Mapping
from typing import Any

from weibsim.engines.base import Engine, SampledCell
from weibsim.engines.papers import paper_rules, presentation_of, replay_of
from weibsim.engines.rows import RowIndex
from weibsim.engines.table import Table
from weibsim.errors import InputError
from weibsim.registry import Registry
from weibsim.study.document import Document, normal_key
from weibsim.study.fields import Choice, Key, read_keys
from weibsim.study.model import Study, validate

ENGINES: Registry[Engine[Any]] = Registry(
    "engine",
    "weibsim",
    {
        "life": "engines.life:ENGINE",
        "weibull": "engines.weibull:ENGINE",
        "exponential": "engines.exponential:ENGINE",
        "bathtub": "bathtub.tables:ENGINE",
        "plotting-positions": "engines.plotting_positions:ENGINE",
        "order-statistics": "engines.order_statistics:ENGINE",
    },
)


def engine_for(study: Study) -> Engine[Any]:
    """The study's engine, with the replay and the presentation of any paper that it names."""
    engine = ENGINES[study.engine]
    replay, paper = replay_of(vars(study)), presentation_of(vars(study))

    def tables(study: Study, index: RowIndex) -> Iterator[Table]:
        notes = replay.notes(study) if replay else ()
        for table in (paper or engine).tables(study, index):
            yield dataclasses.replace(table, notes=[*notes, *table.notes])

    return dataclasses.replace(engine, tables=tables, cells=(replay or engine).cells)


def sampled_cells(study: Study, asked: str) -> list[SampledCell]:
    """Raises InputError, naming what was `asked`, if the engine does not show its replicates."""
    if cells := [c for c in engine_for(study).cells(study) if isinstance(c, SampledCell)]:
        return cells
    raise InputError(f"{asked} is for the engines life and weibull, not {study.engine}")


def study_from_document(document: Document, options: Mapping[str, Any] | None = None) -> Study:
    # The other keys mean nothing without this one. It is read with any misspelling of it.
    nearest = difflib.get_close_matches("engine", document.values, n=1, cutoff=0.75)
    given = {key: document.values[key] for key in nearest}
    engine = Key(Choice(tuple(ENGINES)), f"one of {', '.join(ENGINES)}")
    valid, faults = read_keys(given, {"engine": engine})
    if faults:
        raise InputError([*document.problems, document.problem(*faults[0])])
    document.values |= valid
    return validate(ENGINES[valid["engine"]].study, document, options or {}, paper_rules)


def study_from_values(
    values: Mapping[str, Any], source: str = "study", options: Mapping[str, Any] | None = None
) -> Study:
    document = Document(source, {normal_key(str(key)): value for key, value in values.items()})
    return study_from_document(document, options)
