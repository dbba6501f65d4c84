"""The JSON Schema against the reader, in both directions, for every engine in the registry."""

import json
import re

import jsonschema
import pytest
import yaml
from support import command

from weibsim import InputError
from weibsim.engines.registry import ENGINES, study_from_document
from weibsim.study.bundled import bundled_studies
from weibsim.study.document import parse_document
from weibsim.study.model import keys_of

SCHEMA = json.loads(command("schema").stdout)
VALIDATOR = jsonschema.Draft202012Validator(SCHEMA)
BUNDLED = {name: yaml.safe_load(path.read_text()) for name, path in bundled_studies().items()}
KEYS = [(e, key) for e in ENGINES for key in keys_of(ENGINES[e].study) if key != "engine"]


def read(values):
    text = values if isinstance(values, str) else yaml.safe_dump(values)
    return study_from_document(parse_document(text, "s"))


def offers(schema):
    """The values that an editor would suggest, and the ends of the ranges that it would allow."""
    yield from (
        schema[word] for word in ("default", "const", "minimum", "maximum") if word in schema
    )
    yield from (*schema.get("enum", ()), *schema.get("examples", ()))
    if "null" in schema.get("type", ""):
        yield None
    for form in schema.get("anyOf", ()):
        yield from offers(form)
    if "items" in schema:
        yield from ([value] for value in offers(schema["items"]))
        if not schema.get("minItems"):
            yield []
    if "prefixItems" in schema:
        yield from map(list, zip(*map(offers, schema["prefixItems"]), strict=False))


def offered(engine, key):
    return list(offers(SCHEMA["$defs"][engine]["properties"][key]))


def complaints(engine, key, value, monkeypatch):
    """What the reader says of this key alone. Rules that tie it to other keys are set aside."""
    model = ENGINES[engine].study
    with monkeypatch.context() as patch:
        patch.setattr(model, "rules", ())
        try:
            read({"engine": engine, key: value})
        except InputError as error:
            return [p.message for p in error.problems if p.message.startswith(f"{key}: ")]
    return []


def respellings(value):
    """The value as the manual lets it be typed, and as an editor's YAML reader then sees it."""
    if isinstance(value, str):
        yield from (value.upper(), value.title(), value.replace("-", " "), value.replace("-", "_"))
    elif isinstance(value, dict):
        for key, own in value.items():
            yield from ({**value, key: spelled} for spelled in respellings(own))
    elif isinstance(value, list):
        yield from map(list, zip(*map(respellings, value), strict=False))
        yield ", ".join(map(str, value))
    else:
        yield from (f"{value:e}", f"{value:_}", f"0{value}", f"{value:,}")
        yield from (f"{100 * value:g}%", f"{100 * value:g} %")


@pytest.mark.parametrize(("engine", "key"), KEYS)
def test_the_reader_takes_what_the_schema_offers(engine, key, monkeypatch):
    values = offered(engine, key)
    assert None not in values
    assert [fault for v in values for fault in complaints(engine, key, v, monkeypatch)] == []


@pytest.mark.parametrize(("engine", "key"), KEYS)
def test_the_schema_takes_every_spelling_that_the_reader_does(engine, key, monkeypatch):
    values = offered(engine, key) + [s[key] for s in BUNDLED.values() if key in s]
    for value in (spelled for each in values for spelled in (each, *respellings(each))):
        if not complaints(engine, key, value, monkeypatch):
            validator = VALIDATOR.evolve(schema=SCHEMA["$defs"][engine]["properties"][key])
            assert validator.is_valid(value), value


@pytest.mark.parametrize("name", BUNDLED)
def test_a_bundled_study_is_valid_however_its_keys_are_spelt_but_not_with_a_fault(name):
    values = BUNDLED[name]
    for spell in (str, str.upper, lambda k: k.replace("_", "-"), lambda k: k.replace("_", " ")):
        spelled = {spell(key): value for key, value in values.items()}
        spelled[spell("engine")] = spell(values["engine"])
        assert read(spelled) == read(values)
        VALIDATOR.validate(spelled)
        for fault in ({"sample_sise": 5}, {spell("replicates"): "many"}, {spell("seed"): None}):
            assert not VALIDATOR.is_valid(spelled | fault)


def test_the_manuals_spellings_are_valid():
    text = """
        Engine: Weibull
        title: 1973
        shape: 0.5, 2
        Sample Size: 010
        censoring: [0, 40%]
        scheme: Type 2
        estimators: [RRX, rry: mean]
        replicates: AUTO
        max-replicates: 100,000
    """
    assert read(text).max_replicates == 100_000
    VALIDATOR.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"shape": 2, "theta": 5}, "'engine' is a required property"),
        ({"engine": "weibul", "shape": 2}, "'weibul' is not"),
        ({"ENGINE": "weibull", "Shape": 2, "estimators": "mle"}, "'sample_size' is a required"),
    ],
)
def test_one_fault_gets_one_message(values, words):
    (error,) = VALIDATOR.iter_errors(values)
    assert words in error.message


def test_the_schema_is_valid_with_patterns_that_javascript_reads_alike():
    VALIDATOR.check_schema(SCHEMA)
    assert not re.search(r"\(\?[^:!=]|\\\\[AZ]", json.dumps(SCHEMA))
