"""Whole files, made up and real, do what their `cases.csv` says, and so does every hint."""

import csv
import os
import shlex
from pathlib import Path

import numpy as np
import pytest
from asking import read_by_every_hint
from scipy import optimize
from support import command

import weibsim
from weibsim import InputError
from weibsim.reading import ReadOptions, read_life_data

FILES = Path(__file__).parent / "files"
REAL_FILES = os.environ.get("WEIBSIM_REAL_FILES")
# What the owner of a file knows, for an option that a command leaves open.
KNOWN = {
    "flipped-german-zensiert.csv": {"failed": "0"},
    "flipped-active.csv": {"failed": "0"},
    "mode-column-chinese.csv": {"suspended": "未失效"},
    "chinese-gbk.csv": {"suspended": "删失"},
    "smrd2_InkjetPenA.csv": {"status_column": "2"},
    "smrd2_NiCdBattery.csv": {"time_column": "Cycles"},
}
# The files that no option can mend, and what their refusal must say.
REFUSED = {
    "right-truncation.csv": "right truncation",
    "smrd1_ShelfLifeA.txt": "right truncation",
    "repair-log.csv": "repeated repairs",
    "min-max-n-rows-fitted.csv": "delete the row",
    "average-h-row-fitted.csv": "delete the row",
    "hash-serials-some-dropped.csv": "remove the #",
    "supersmith-negative.txt": "write it as 520+",
}
# These files do not show which answer is right, so several commands are offered.
OPEN = {
    "chinese-gbk.csv",
    "count-vehicles-ignored.csv",
    "mode-column-chinese.csv",
    "smrd2_InkjetPrintHeadB.csv",
    "relife_input_turnbull.csv",
}


def cases(folder):
    rows = csv.DictReader((folder / "cases.csv").read_text(encoding="utf-8").splitlines())
    return [pytest.param(folder / row["file"], row, id=row["file"]) for row in rows]


def weibull_mle(data, start):
    """By SciPy alone, so that this checks the reading and nothing else."""

    @np.errstate(all="ignore")
    def minus_log_likelihood(logs):
        shape, scale = np.exp(logs)
        left, right, entry = ((t / scale) ** shape for t in (data.left, data.right, data.entry))
        failing = np.where(data.is_failure, shape * left / data.left, -np.expm1(left - right))
        return -data.count @ (np.log(failing) - left + entry)

    options = {"xatol": 1e-6, "fatol": 1e-9}
    first = np.log(start) + 0.05
    found = optimize.minimize(minus_log_likelihood, first, method="Nelder-Mead", options=options)
    return np.exp(found.x)


NO_REAL_FILES = pytest.param(None, None, marks=pytest.mark.skip("WEIBSIM_REAL_FILES is not set"))


@pytest.mark.parametrize(
    ("path", "case"), cases(FILES) + (cases(Path(REAL_FILES)) if REAL_FILES else [NO_REAL_FILES])
)
def test_each_case_and_every_hint_for_it(path, case):
    if cause := REFUSED.get(path.name, "." * (case["must"] == "refuse")):
        assert case["must"] != "read"
        with pytest.raises(InputError, match=cause):
            weibsim.fit(path)
        return
    readings = read_by_every_hint(path, KNOWN.get(path.name, {}))
    if case["must"] == "read":
        readings = [read_life_data(path)]
    expected = pytest.approx((float(case["shape"]), float(case["scale"])), rel=2e-4)
    assert readings and (len(readings) == 1 or path.name in OPEN)
    assert weibull_mle(readings[0].data, expected.expected) == expected


def test_the_last_line_of_a_refusal_is_a_command_that_works():
    text = "Hours,Cycles,Zensiert,Stück\n412,9,0,1\n520,14,0,2\n688,11,0,1\n905,20,1,30\n"
    refused = command("fit", "-", "--model", "exponential", stdin=text)
    assert refused.exit_code == 2
    assert all(f"'{name}'" in refused.stderr for name in ("Cycles", "Zensiert", "Stück"))
    counted = next(line for line in refused.stderr.splitlines() if line.startswith("  weibsim"))
    own = counted.replace("COLUMN", "Hours").replace("WORD", "0")
    fitted = command(*shlex.split(own)[1:], "--format", "json", stdin=text)
    assert '"units": 34' in fitted.stdout and '"failures": 4' in fitted.stdout


@pytest.mark.parametrize(
    "options",
    [
        {"suspended": "S"},
        {"failed": "F"},
        {"failed": "F,L"},
        {"failed": "F,L", "suspended": "S"},
        {"left_censored": "L"},
        {"status_column": "status", "count_column": "none"},
        {"layout": "units"},
    ],
)
def test_no_truthful_option_makes_a_file_worse(options):
    path = FILES / "status-l-for-left-censored.csv"
    plain, told = read_life_data(path).data, read_life_data(path, ReadOptions(**options)).data
    assert plain.is_interval.any()
    assert np.array_equal((plain.left, plain.right), (told.left, told.right))


@pytest.mark.parametrize("options", [{"suspended": "0"}, {"failed": "2,3"}, {"failed": "3"}])
def test_a_code_that_may_be_left_censoring_is_not_swept_into_the_rest(options):
    path = FILES / "left-lost-by-option.csv"
    with pytest.raises(InputError):
        read_life_data(path, ReadOptions(**options))
    (reading,) = read_by_every_hint(path, **options)
    assert (reading.data.left[0], reading.data.right[0], reading.data.count[0]) == (0, 50, 31)


def test_entry_ages_are_fitted_as_left_truncation():
    fit = weibsim.fit(FILES / "entry-ages.csv", intervals="likelihood-ratio")
    estimates = [fit.parameters[name].estimate for name in ("shape", "scale")]
    assert estimates == pytest.approx([1.971110, 29.22401], rel=1e-5)


def test_the_fit_says_how_the_file_was_read():
    fit = weibsim.fit(FILES / "two-suppliers.csv", intervals="likelihood-ratio")
    assert fit.as_dict()["read_as"] == fit.read_as
    assert fit.read_as.startswith("time from 'hours', status from 'status'")
    assert fit.read_as.endswith("left out: 'supplier'")
    assert "pooled-groups" in fit.warning_codes
