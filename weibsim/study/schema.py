"""The JSON Schema of study files: it offers only what the reader takes, in any of its spellings."""

import inspect
from collections.abc import Mapping
from typing import Any

from weibsim.study.fields import Choice, Key, schema_of_keys, spellings
from weibsim.study.model import Study, keys_of

Schema = dict[str, Any]


def schema_of(models: Mapping[str, type[Study]]) -> Schema:
    """The schema of a study of any of the engines in `models`."""
    engine = Key(Choice(tuple(models)), "The kind of experiment").schema()
    cases, definitions = [], {}
    for name, model in models.items():
        is_named = {"patternProperties": {_key_pattern("engine"): Choice((name,)).schema()}}
        cases.append({"if": _has_key("engine") | is_named, "then": {"$ref": f"#/$defs/{name}"}})
        keys = _any_spelling_of_keys(schema_of_keys(keys_of(model)), [])
        definitions[name] = {"description": inspect.getdoc(model), **keys}
    any_study = {"type": "object", "required": ["engine"], "properties": {"engine": engine}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "weibsim study",
        **_any_spelling_of_keys(any_study, cases),
        "$defs": definitions,
    }


def _any_spelling_of_keys(schema: Schema, conditions: list[Schema]) -> Schema:
    """Editors still offer each key, and ask for a missing one, by its plain spelling."""
    others = {f"^(?!{key}$){spellings(key)}$": value for key, value in schema["properties"].items()}
    required = [
        {"if": _has_key(key), "else": {"required": [key]}} for key in schema.pop("required")
    ]
    return {**schema, "patternProperties": others, "allOf": [*required, *conditions]}


def _has_key(key: str) -> Schema:
    return {"not": {"propertyNames": {"not": {"pattern": _key_pattern(key)}}}}


def _key_pattern(key: str) -> str:
    return f"^{spellings(key)}$"
