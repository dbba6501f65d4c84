"""weibsim init --like."""

import numpy as np
import pytest
import yaml
from support import ROOT, command, one

import weibsim

pytestmark = pytest.mark.usefixtures("in_empty_folder")
FAILURES = "time,status,count\n10,F,1\n25,F,1\n40,F,1\n"


def like(tmp_path, text, *options):
    """The study's text and its keys, once it has been checked and has run."""
    (tmp_path / "data.csv").write_text(text)
    assert command("init", "--like", "data.csv", "mine.yaml", *options).exit_code == 0
    weibsim.run("mine.yaml", replicates=2, workers=1)
    written = (tmp_path / "mine.yaml").read_text()
    return written, yaml.safe_load(written)


@pytest.mark.parametrize(
    ("text", "units", "design"),
    [
        (FAILURES, 3, {"censoring": "0%", "scheme": "type-2"}),
        (FAILURES + "40,S,698", 701, {"censoring": "99.6%", "scheme": "type-2"}),
        (FAILURES + "50,S,4", 7, {"stop_at": 50}),
        (FAILURES + "10,S,2\n25,S,2\n40,S,2", 9, {"group_size": 3}),
        (FAILURES + "10,S,2\n40,S,5", None, {"removals": [2, 0, 5]}),
        ("left,right,count\n0,5,2\n5,9,3\n9,,6", 11, {"inspections": [5, 9]}),
        ("time,status,entry\n10,F,2\n20,F,2\n30,S,2", 3, {"ages": [30], "entry": 2}),
    ],
)
def test_a_plain_test_is_written_exactly(tmp_path, text, units, design):
    written, study = like(tmp_path, text)
    assert (study.get("sample_size"), study["design"]) == (units, [{"name": "mine", **design}])
    assert "approximation" not in written


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (FAILURES + "5,S,2\n30,S,3\n0,S,1", "each was given"),
        (FAILURES + "5,S,2\n40,S,3", "each was given"),
        (FAILURES + "50,S,4000000", "at most 1,000,000 units"),
        ("left,right\n3,3\n8,8\n0,5\n12,", "at its exact time"),
        ("left,right\n1,4\n2,6\n3,7\n5,9\n8,11\n12,", "inspected every 4"),
        ("left,right\n0,2\n1,\n3,\n0,4\n5,\n0,6\n0,7", "each was given"),
    ],
)
def test_an_approximate_design_says_so(tmp_path, text, words):
    written = like(tmp_path, text)[0].replace("\n# ", " ")
    assert "Only an approximation" in written and words in written


def test_the_truths_are_the_fits_and_the_options_are_fits(tmp_path):
    text = "a;b\n10,5;out\n25;out\n31;in\n40;out\n50;in\n"
    options = "--time-column", "a", "--status-column", "b", "--failed", "out"
    _, study = like(tmp_path, text, *options, "--design", "time-stopped")
    data = weibsim.LifeData.from_times([10.5, 25, 31, 40, 50], [1, 1, 0, 1, 0])
    from scipy import stats

    censored = stats.CensoredData(data.failure_times, right=data.suspension_times)
    shape, _, scale = stats.weibull_min.fit(censored, floc=0)
    sigma, _, median = stats.lognorm.fit(censored, floc=0)
    numbers = [value for truth in study["truth"] for value in list(truth.values())[1:]]
    assert numbers == pytest.approx([shape, scale, median, sigma], rel=3e-3)


def test_a_large_field_is_pooled_and_fails_as_it_did(tmp_path):
    rng = np.random.default_rng(0)
    entries = rng.uniform(0, 300, 3000)
    lives, ages = (
        np.hypot(entries, 1500 * rng.weibull(2, 3000)),
        entries + rng.uniform(1, 900, 3000),
    )
    rows = zip(np.minimum(lives, ages), np.where(lives < ages, "F", "S"), entries, strict=True)
    like(tmp_path, "time,status,entry\n" + "".join(f"{t},{s},{e}\n" for t, s, e in rows))
    result = weibsim.run("mine.yaml", replicates=50, workers=1)
    failures = result.summary(target="failures")[0]["value"]
    assert failures == pytest.approx(np.sum(lives < ages), rel=0.05)


def test_the_public_data_give_tests_with_their_own_failures(life_data):
    for path in sorted(set(life_data.glob("*.csv")) - {life_data / "index.csv"}):
        assert command("init", "--like", path).exit_code == 0
        result = weibsim.run(f"like-{path.stem}.yaml", replicates=300, workers=1)
        row = one(result, truth=result.rows[0].grid["truth"], model="weibull", target="failures")
        failures = weibsim.fit(path, intervals="wald").as_dict()["failures"]
        assert row["value"] == pytest.approx(failures, rel=0.1)


def test_nothing_is_overwritten_or_half_written(tmp_path):
    (tmp_path / "none.csv").write_text("time,status\n5,S\n9,S\n")
    pumps = ROOT / "docs/pumps.csv"
    for arguments, words in [
        (["--like", pumps, "none.csv"], "already exists"),
        (["--like", "none.csv"], "no finite Weibull fit"),
        (["--like", pumps, "my-test", "a.yaml"], "not both"),
        (["--like", pumps, "--design", "inspected"], "does not fit"),
        (["my-test", "--sheet", "2"], "only with --like"),
        ([], "name a bundled study"),
    ]:
        result = command("init", *arguments)
        assert (result.exit_code, words in result.stderr) == (2, True)
    assert [path.read_text()[:4] for path in tmp_path.iterdir()] == ["time"]
