"""The names that a program may rely on, each as one line of text."""

import inspect
import json

import click
from click.testing import CliRunner

import weibsim
from weibsim.cli.group import cli

_STUDY = {"engine": "weibull", "shape": 2, "sample_size": 5, "estimators": "mle", "replicates": 50}
_LIVES = {"hours": [11.3, 19.7, 26.1, 34.9, 41.2, 52.6], "lot": list("ababab")}
_METHODS = ("as_dict", "summary", "chart", "column")
_LIFE_DATA = ("left", "right", "count", "entry", "failure_times", "suspension_times")


def public_surface(folder):
    """`folder` is an empty one, to write in."""
    return sorted({*_signatures(), *_attributes(folder), *_flags(), *_json_keys(folder)})


def _signatures():
    named = {name: getattr(weibsim, name) for name in weibsim.__all__}
    for method in ("from_times", "from_intervals"):
        named[f"LifeData.{method}"] = getattr(weibsim.LifeData, method)
    for name, thing in named.items():
        yield f"weibsim.{name}"
        if inspect.isclass(thing) and issubclass(thing, Exception):
            yield from (f"{name} is a {base.__name__}" for base in thing.__mro__)
        elif inspect.isroutine(thing):
            for place, argument in enumerate(inspect.signature(thing).parameters.values()):
                yield f"{name}({argument.name}=)"
                if argument.kind is argument.POSITIONAL_OR_KEYWORD:
                    yield f"{name}: argument {place} is {argument.name}"
                if argument.default is not argument.empty:
                    yield f"{name}: {argument.name} is optional"


def _results(folder):
    weibsim.run(_STUDY, out=folder / "result", workers=1)
    result = weibsim.run(_STUDY, against=folder / "result", workers=1)
    yield from {"result": result, "drift": result.comparison, "chart": result.charts[0]}.items()
    fit = weibsim.fit(_LIVES["hours"], shape=2, replicates=1000)
    grouped = weibsim.fit(_LIVES, by="lot", replicates=1000)
    ranked = weibsim.fit(_LIVES["hours"], model="all", intervals="wald")[0]
    yield from {"fit": fit, "estimate": fit.parameters["b10"], "rank": ranked.rank}.items()
    yield from {"known_shape": fit.known_shape, "grouped": grouped}.items()
    yield "grouped.comparison", grouped.comparison
    yield "simulation_noise", grouped.groups["a"].simulation_noise["b10"]
    plans = {
        "precision": weibsim.plan(shape=2, factor=3, replicates=2000),
        "reliability": weibsim.plan(shape=2, reliability=0.9, at=1, test_time=2),
        "mean_life": weibsim.plan(model="exponential", mean_life=1, true_life=4, units=6),
    }
    for name, plan in plans.items():
        yield from {f"{name} plan": plan, f"{name} plan.chosen": plan.chosen}.items()
    yield "precision plan.limits", plans["precision"].limits
    yield "precision plan.shapes", plans["precision"].shapes[0]
    yield "reliability plan.shapes", plans["reliability"].shapes[0]
    verified = weibsim.verify(["mischke"])
    yield from {"verification": verified, "verification.figures": verified.figures[0]}.items()


def _attributes(folder):
    for name, result in _results(folder):
        for attribute in dir(result):
            if attribute.startswith("_"):
                continue
            if attribute in _METHODS or not callable(getattr(result, attribute)):
                yield f"{name}.{attribute}"
    data = weibsim.LifeData.from_times([1, 2])
    yield from (f"LifeData.{name}" for name in _LIFE_DATA if hasattr(data, name))


def _flags():
    context = click.Context(cli)
    for name in cli.list_commands(context):
        for option in cli.get_command(context, name).params:
            for flag in option.opts if isinstance(option, click.Option) else ():
                yield f"weibsim {name} {flag}"
                if flag == "--format":
                    yield from (f"weibsim {name} {flag} {each}" for each in option.type.choices)


def _json_keys(folder):
    manifest = folder / "result" / "manifest.json"
    documents = {
        "manifest": manifest.read_text(),
        "run": _output("run", str(manifest), "--out", str(folder / "again"), "--format", "json"),
        "verify": _output("verify", "mischke", "--format", "json"),
    }
    for name, text in documents.items():
        yield from _keys(json.loads(text), f"{name} JSON ")
    yield from _study_keys(json.loads(_output("schema")))


def _output(*words):
    return CliRunner().invoke(cli, words, catch_exceptions=False).stdout


def _keys(value, path):
    if isinstance(value, dict):
        for key, each in value.items():
            yield path + key
            yield from _keys(each, f"{path}{key}/")
    elif isinstance(value, list):
        for each in value:
            yield from _keys(each, path)


def _study_keys(schema):
    if isinstance(schema, dict):
        yield from (f"study key {key}" for key in schema.get("properties", ()))
        schema = list(schema.values())
    if isinstance(schema, list):
        for each in schema:
            yield from _study_keys(each)
