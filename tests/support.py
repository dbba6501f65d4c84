"""Small functions that many tests share."""

import csv
import io
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
from click.testing import CliRunner

import weibsim
from weibsim.cli.group import cli
from weibsim.estimators.registry import ADDED_ESTIMATORS
from weibsim.intervals.registry import ADDED_INTERVALS
from weibsim.report.fits import fit_document
from weibsim.report.plans import plan_document

ROOT = Path(__file__).resolve().parent.parent
WEIBSIM = [sys.executable, "-m", "weibsim"]
ANY_SUSPENSIONS = ["mle", "mle-unbiased", "rry", "rrx", "wls"]
ESTIMATORS = [*ANY_SUSPENSIONS, "gls", "blue", "two-point"]
STUDY = {
    "engine": "weibull",
    "replicates": 500,
    "shape": 2,
    "scale": 100,
    "sample_size": 20,
    "censoring": 0.4,
    "estimators": "rrx",
}


def run(study=STUDY, *, out=None, **changes):
    return weibsim.run({**study, **changes}, out=out, workers=1)


def one(result, **wanted):
    (row,) = result.summary(**wanted)
    return row


@contextmanager
def forgetting():
    """Plug-ins that are added within are known only there, as if in a process of their own."""
    with patch.dict(ADDED_ESTIMATORS._members), patch.dict(ADDED_INTERVALS._members):
        yield


def command(*arguments, stdin=None):
    """A command run in this process. Any exception that it lets out fails the test."""
    with forgetting():
        return CliRunner().invoke(cli, list(map(str, arguments)), stdin, catch_exceptions=False)


def process(*arguments, **options):
    arguments = [*WEIBSIM, *map(str, arguments)]
    return subprocess.run(arguments, capture_output=True, text=True, timeout=200, **options)


def printed(found):
    """What the terminal gets of a fit or a plan."""
    return (plan_document(found) if hasattr(found, "chosen") else fit_document(found)).text()


def warning_of(result, code):
    """For a test of the figures that it quotes."""
    return result.warnings[result.warning_codes.index(code)]


def figure_of(fit):
    return fit_document(fit).drawing.draw()


def study_file(folder, name="study", study=STUDY, **changes):
    path = Path(folder) / f"{name}.yaml"
    path.write_text("".join(f"{key}: {value}\n" for key, value in {**study, **changes}.items()))
    return path


def table(text):
    return list(csv.DictReader(io.StringIO(text)))


def files(folder):
    paths = (path for path in Path(folder).rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


def column(values):
    return np.array(values, dtype=float)[:, None]
