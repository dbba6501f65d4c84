"""The contributing guide's recipes, each added to a copy of the package."""

import json
import math
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

RECIPE = r"in `(weibsim/\w+/\w+\.py)`, with the line `(.*?)`.*?```python\n(.*?)```"
RUN_ALL = """
import json, sys, weibsim

def outcome(study):
    try:
        return weibsim.run(study, workers=1).summary()
    except weibsim.InputError as error:
        return str(error)

print(json.dumps({name: outcome(study) for name, study in json.load(sys.stdin).items()}))
"""
TOY = {"replicates": 20_000, "sample_size": 10, "estimators": "rayleigh"}
LOMAX = {**TOY, "engine": "life", "truth": {"family": "lomax", "shape": 10, "scale": 9000}}
STUDIES = {
    "shapes": {**TOY, "engine": "weibull", "shape": [2, 4, 8], "scale": 100},
    "metric": {**TOY, "engine": "weibull", "shape": 2, "scale": 100, "metrics": "mse"},
    "exact": {"engine": "order-statistics", "sample_size": 10, "estimators": "rayleigh"},
    "lomax": {**LOMAX, "targets": ["b10", "mean_life"]},
    "staggered": {**LOMAX, "design": {"staggered": 1500}},
}


def add_mean_square_error(guide, path):
    (recipe,) = re.findall(r"```py\n(.*?)```", guide, re.DOTALL)
    assert recipe in path.read_text()
    changes = {"mae": "mse", "absolute": "square", "abs(": "np.square(", "_index": "_index / 2"}
    added = recipe.replace(" = {", " |= {")
    for old, new in changes.items():
        added = added.replace(old, new)
    added = added.replace("    ),\n}", "        has_units=False,\n    ),\n}")
    path.write_text(path.read_text().replace(recipe, recipe + added))


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    copy = tmp_path_factory.mktemp("extended")
    shutil.copytree(ROOT / "weibsim", copy / "weibsim")
    guide = (ROOT / "docs/contributing.md").read_text()
    add_mean_square_error(guide, copy / "weibsim/engines/metrics.py")
    recipes = re.findall(RECIPE, guide, re.DOTALL)
    assert len(recipes) == 3
    for path, line, code in recipes:
        (copy / path).write_text(code)
        registry = (copy / path).with_name("registry.py")
        registry.write_text(registry.read_text().replace("\n    },", f"\n{line}\n    }},", 1))
    done = subprocess.run(
        [sys.executable, "-c", RUN_ALL],
        input=json.dumps(STUDIES),
        cwd=copy,
        env=os.environ | {"PYTHONPATH": str(copy)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def figure(rows, **wanted):
    (row,) = [row for row in rows if wanted.items() <= row.items()]
    return row


def assert_near(row, expected):
    assert abs(row["value"] - expected) < 4 * row["mcse"] < 0.03 * expected


@pytest.mark.parametrize("shape", [2, 4, 8])
def test_a_fixed_shape_is_reported_as_fixed_under_any_truth(results, shape):
    mean = figure(results["shapes"], shape=shape, target="shape", metric="mean")
    assert mean["value"] == pytest.approx(2, rel=1e-12)


def test_the_estimators_scale_is_the_root_of_a_gamma_variable(results):
    mean = figure(results["shapes"], shape=2, target="scale", metric="mean")
    assert_near(mean, 100 * math.gamma(10.5) / math.gamma(10) / math.sqrt(10))


def test_the_metric_is_the_mean_square_of_that_roots_error(results):
    mean = math.gamma(10.5) / math.gamma(10) / math.sqrt(10)
    row = figure(results["metric"], target="scale", metric="mse")
    assert abs(row["value"] - 2 * (1 - mean)) < 4 * row["mcse"] < 0.05 * row["value"]


def test_the_estimator_gets_no_exact_variance(results):
    assert "rayleigh is not linear, so it has no exact variance" in results["exact"]


@pytest.mark.parametrize(
    ("target", "true"), [("b10", 9000 * (0.9**-0.1 - 1)), ("mean_life", 9000 / 9)]
)
def test_the_distribution_is_scored_against_its_own_lives(results, target, true):
    mean, bias = (figure(results["lomax"], target=target, metric=m) for m in ("mean", "bias"))
    assert mean["value"] - bias["value"] == pytest.approx(true, rel=1e-7)


def test_the_distributions_lives_have_its_second_moment(results):
    mean, sd = (figure(results["lomax"], target="b10", metric=m) for m in ("mean", "sd"))
    square = mean["value"] ** 2 + sd["value"] ** 2
    error = 2 * math.hypot(mean["value"] * mean["mcse"], sd["value"] * sd["mcse"])
    assert_near({"value": square, "mcse": error}, -math.log(0.9) * 2 * 9000**2 / (9 * 8))


def test_the_design_sees_the_failures_that_it_should(results):
    surviving = 9000 / 9 * (1 - (1 + 1500 / 9000) ** -9) / 1500
    failures = figure(results["staggered"], target="failures", metric="mean")
    assert_near(failures, 10 * (1 - surviving))
    unfitted = figure(results["staggered"], target="b10", metric="mean")["failed"]
    assert abs(unfitted - (expected := 20_000 * surviving**10)) < 4 * math.sqrt(expected)


def test_a_new_family_conforms(tmp_path):
    shutil.copytree(ROOT / "weibsim", tmp_path / "weibsim")
    shutil.copy(ROOT / "tests/distributions/frechet.py", tmp_path / "weibsim/distributions")
    registry = tmp_path / "weibsim/distributions/registry.py"
    truths, families, rest = registry.read_text().split("\n    },")
    lines = [f'\n"frechet": "frechet:{name}",\n    }},' for name in ("frechet", "Frechet")]
    registry.write_text(truths + lines[0] + families + lines[1] + rest)
    tests = ROOT / "tests/distributions/test_conformance.py"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", "-k", "frechet", tests],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert "5 passed" in done.stdout, done.stdout
