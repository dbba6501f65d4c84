"""The JSON Schema of study files: it offers only what the reader takes, in any of its spellings."""

import inspect
from collections.abc import Iterator, Mapping
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from weibsim.study.fields import Choice, spellings
from weibsim.study.model import ONE_SEED, Study, one_seed

Schema = dict[str, Any]


def schema_of(models: Mapping[str, type[Study]]) -> Schema:
    """The schema of a study of any of the engines in `models`."""
    engine = {"description": "The kind of experiment", **Choice(tuple(models)).schema()}
    cases, definitions = [], {}
    for name, model in models.items():
        is_named = {"patternProperties": {_key_pattern("engine"): Choice((name,)).schema()}}
        cases.append({"if": _has_key("engine") | is_named, "then": {"$ref": f"#/$defs/{name}"}})
        definitions[name] = model.model_json_schema(
            ref_template=f"#/$defs/{name}/$defs/{{model}}", schema_generator=_Generator
        )
    any_study = {"type": "object", "required": ["engine"], "properties": {"engine": engine}}
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        "title": "weibsim study",
        **_any_spelling_of_keys(any_study, cases),
        "$defs": definitions,
    }


class _Generator(GenerateJsonSchema):
    # A key that is None when it is left out cannot be written as null.
    def nullable_schema(self, schema: Any) -> Schema:
        return self.generate_inner(schema["schema"])

    def default_schema(self, schema: Any) -> Schema:
        found = super().default_schema(schema)
        return {key: value for key, value in found.items() if (key, value) != ("default", None)}

    def model_schema(self, schema: Any) -> Schema:
        found = super().model_schema(schema)
        if issubclass(schema["cls"], Study):
            _narrow_to_rules(found["properties"], schema["cls"])
        return _any_spelling_of_keys(found, [])


def _narrow_to_rules(keys: Schema, model: type[Study]) -> None:
    """Stop offering what the engine refuses whatever the other keys hold."""
    if one_seed in model.rules:
        keys["seed"] |= {"description": "The random seed", **ONE_SEED.schema()}
    for rule in model.rules:
        key, *others = inspect.signature(rule).parameters
        for part in () if others else _parts(keys[key]):
            if "examples" in part:
                part["examples"] = [name for name in part["examples"] if not any(rule((name,)))]


def _parts(schema: Schema) -> Iterator[Schema]:
    yield schema
    for part in (*schema.get("anyOf", ()), *filter(None, [schema.get("items")])):
        yield from _parts(part)


def _any_spelling_of_keys(schema: Schema, conditions: list[Schema]) -> Schema:
    """Editors still offer each key, and ask for a missing one, by its plain spelling."""
    others = {
        f"^(?!{key}$){spellings(key)}$": value
        for key, value in schema.get("properties", {}).items()
    }
    required = [
        {"if": _has_key(key), "else": {"required": [key]}} for key in schema.pop("required", ())
    ]
    return {**schema, "patternProperties": others, "allOf": [*required, *conditions] or [True]}


def _has_key(key: str) -> Schema:
    return {"not": {"propertyNames": {"not": {"pattern": _key_pattern(key)}}}}


def _key_pattern(key: str) -> str:
    return f"^{spellings(key)}$"
