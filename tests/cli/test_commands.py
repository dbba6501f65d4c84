import json
import os
import pty
import re
import shlex
import subprocess
import sys
import termios
from pathlib import Path

import pytest
from support import ROOT, WEIBSIM, command, process, study_file, table

from weibsim.cli.group import COMMANDS
from weibsim.cli.list import command as list_command
from weibsim.study.bundled import bundled_studies

pytestmark = pytest.mark.usefixtures("in_empty_folder")


def test_run_prints_charts_and_writes_the_default_folder(tmp_path):
    result = command("run", study_file(tmp_path, "mine"))
    assert (result.exit_code, result.stderr) == (0, "Wrote results/mine\n")
    chart = (tmp_path / "results/mine/charts/chart-1-rrx.txt").read_text()
    assert chart in result.stdout
    assert command("run", "mine.yaml", "--quiet").output == ""


def test_csv_is_the_summary_and_json_is_strict(tmp_path):
    study_file(tmp_path, sample_size=[1, 20])
    text = command("run", "study.yaml", "--format", "csv", "--replicates", "1e3").stdout
    assert text == (tmp_path / "results/study/summary.csv").read_text()
    assert text.startswith(
        "shape,scale,sample_size,censoring,scheme,failures,"
        "estimator,target,metric,value,mcse,used,failed,note\n"
    )
    output = command("run", "study.yaml", "--format", "json", "--replicates", "1e3").stdout
    rows = json.loads(output, parse_constant=pytest.fail)["summary"]
    assert [r["value"] for r in rows] == [
        float(r["value"]) if r["value"] else None for r in table(text)
    ]


def test_several_studies_get_a_folder_each(tmp_path):
    result = command(
        "run", study_file(tmp_path), "mischke-1979", "--out", "both", "--format", "csv"
    )
    rows = table(result.stdout)
    assert {row["study"] for row in rows} == {"study", "mischke-1979"}
    assert table((tmp_path / "both/study/summary.csv").read_text())[0].items() <= rows[0].items()
    assert sorted(path.parent.name for path in tmp_path.glob("both/*/summary.csv")) == [
        "mischke-1979",
        "study",
    ]


@pytest.mark.parametrize("name", sorted(bundled_studies()))
def test_every_bundled_study_prints_within_80_columns(name):
    # Limits that simulate take tens of milliseconds a replicate.
    replicates = 2 if name.startswith("limits-") else 20
    result = command("run", name, "--replicates", replicates, "--workers", 1)
    assert result.exit_code == 0
    assert 20 < max(map(len, result.stdout.splitlines())) <= 80
    assert result.stdout.isascii()


def test_a_wide_chart_is_split_with_every_number_whole(tmp_path):
    wide = {"censoring": [0, 0.2, 0.4, 0.6], "targets": ["shape", "scale", "b1", "b10", "b50"]}
    text = command("run", study_file(tmp_path, sample_size=[30, 40], scale=1e7, **wide)).stdout
    assert max(map(len, text.splitlines())) <= 80
    printed = re.findall(r"([\d.e+-]+)[ ?]\(([\d.e+-]+)\)", text)
    rows = table((tmp_path / "results/study/summary.csv").read_text())
    for row in (row for row in rows if row["metric"] == "rmse"):
        assert any(abs(float(v) - float(row["value"])) < 0.06 * float(e) for v, e in printed)


def test_a_title_stays_text(tmp_path):
    title = '"[bold]=1+1 \\e[31m <b>"'
    text = command("run", study_file(tmp_path, title=title)).stdout
    assert text.startswith("[bold]=1+1 \\x1b[31m <b>\n")


def test_init_copies_once_and_check_sizes_the_job(tmp_path):
    assert command("init", "catalano-modern").exit_code == 0
    assert (tmp_path / "catalano-modern.yaml").read_bytes() == bundled_studies()[
        "catalano-modern"
    ].read_bytes()
    assert "already exists" in command("init", "my-test", "catalano-modern.yaml").stderr
    assert "540 cells, 200,000 replicates" in command("check", "catalano-modern.yaml").stdout
    listed = [line.split()[0] for line in command("list").stdout.splitlines()]
    assert sorted(listed) == sorted(bundled_studies())


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["run", "catalano1973"], "did you mean 'catalano-1973'"),
        (["run", "."], "is a folder"),
        (["run", "my-test", "my-test"], "two studies"),
        (["run", "my-test", "--replicates", "0"], "--replicates: '0' is out of range"),
        (["run", "my-test", "--workers", "0"], "--workers must be"),
        (["run", "catalano-1973", "--seed", "4"], "--seed: 4 cannot start"),
        (["run", "my-test", "--scheduler", ""], "is not like tcp://"),
        (["init", "nothing"], "no bundled study"),
        (["init", "my-test", "no/such/place.yaml"], "cannot be written"),
        (["report", "nowhere"], "written by weibsim run"),
        (["rnu"], "did you mean 'run'"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(tmp_path, arguments, words):
    result = command(*arguments)
    assert (result.exit_code, result.stdout, words in result.stderr) == (2, "", True)
    assert list(tmp_path.iterdir()) == []


def test_an_edited_copy_is_not_mistaken_for_the_bundled_study(tmp_path):
    command("init", "my-test")
    assert command("check", "my-test").exit_code == 0
    study_file(tmp_path, "my-test")
    assert "name my-test.yaml for yours" in command("run", "my-test").stderr


def test_a_reader_that_leaves_does_not_stop_the_studies(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    arguments = [*WEIBSIM, "run", study_file(tmp_path, "a"), study_file(tmp_path, "b")]
    assert subprocess.call(arguments, stdout=writer, stderr=writer) == 0
    os.close(writer)
    assert (tmp_path / "results/b/summary.csv").exists()


def test_errors_of_all_the_files_come_together(tmp_path):
    study_file(tmp_path, "a", shape=-1)
    study_file(tmp_path, "b", estimators="mel")
    lines = command("check", "a.yaml", "b.yaml").stderr.splitlines()
    assert [line.split(": ")[1] for line in lines] == ["a.yaml:3", "b.yaml:7"]


@pytest.mark.parametrize("name", [None, *COMMANDS])
def test_every_help_has_an_example(name):
    text = command(*filter(None, [name, "--help"])).stdout
    assert re.search(rf"Examples?:\n(.*\n)*.*weibsim {name or 'run'}", text)


def test_a_progress_bar_shows_on_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    arguments = [*WEIBSIM, "run", study_file(tmp_path, replicates="1e10"), "--workers", "1"]
    with subprocess.Popen(arguments, stderr=theirs, env=os.environ | {"TERM": "xterm"}) as child:
        os.close(theirs)
        seen = b""
        while b"%" not in seen:
            seen += os.read(ours, 1000)
        child.kill()
    os.close(ours)
    assert b"study" in seen


def test_the_list_fits_a_terminal_and_is_grouped_by_purpose(monkeypatch, capsys):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    list_command.callback()
    text = capsys.readouterr().out
    assert max(map(len, text.splitlines())) <= 80
    members = ["my-test", "wrong-model", "limits-shootout", "leithead-modern", "leithead-fit"]
    for group, name in zip(text.split("\n\n"), members, strict=True):
        assert f"\n  {name} " in group


def test_a_long_fit_shows_a_sign_of_life_on_a_terminal(tmp_path):
    (tmp_path / "slow.py").write_text(
        "import time, weibsim\nweibsim.estimator('slow')(lambda data: time.sleep(60))"
    )
    ours, theirs = pty.openpty()
    options = ["--plugin", "slow.py", "--method", "slow"]
    with subprocess.Popen(
        [*WEIBSIM, "fit", ROOT / "docs/pumps.csv", *options], stderr=theirs
    ) as child:
        os.close(theirs)
        seen = b""
        while b"Still fitting" not in seen:
            seen += os.read(ours, 1000)
        assert child.poll() is None
        child.kill()
    os.close(ours)


@pytest.mark.parametrize(("study", "warns"), [("weibull-1967", True), ("my-test", False)])
def test_a_seed_for_an_exact_study_is_said_to_change_nothing(study, warns):
    result = command("run", study, "--seed", 3, "--replicates", 100, "--quiet")
    assert (result.exit_code, "change nothing" in result.stderr) == (0, warns)


def test_an_error_wraps_to_a_terminal_but_its_command_stays_whole():
    reference = ROOT / "results/reference/catalano-1973"
    ours, theirs = pty.openpty()
    termios.tcsetwinsize(theirs, (24, 40))
    subprocess.run([*WEIBSIM, "report", reference], stderr=theirs, check=False)
    os.close(theirs)
    *sentence, to_paste = os.read(ours, 10_000).decode().splitlines()
    os.close(ours)
    assert len(sentence) > 2
    assert all(len(line) <= 40 or len(line.split()) == 1 for line in sentence)
    assert shlex.split(to_paste) == ["weibsim", "run", str(reference / "manifest.json"), "--report"]
    assert command("report", reference).stderr.count("\n") == 2


def test_the_wheel_runs_in_an_empty_folder(tmp_path):
    pip = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check"]
    alone = ["--no-deps", "--no-index"]
    subprocess.run([*pip, "wheel", *alone, "--no-build-isolation", ROOT], check=True)
    (wheel,) = tmp_path.glob("*.whl")
    subprocess.run([*pip, "install", *alone, "--target", "site", wheel], check=True)
    (empty := tmp_path / "empty").mkdir()
    options = {"cwd": empty, "env": os.environ | {"PYTHONPATH": str(tmp_path / "site")}}
    # Only the wheel's own copy of the study can give this title.
    study = tmp_path / "site/weibsim/configs/catalano-1973.yaml"
    study.write_text(study.read_text().replace("as first printed", "from the wheel"))
    result = process("run", "catalano-1973", **options)
    assert "from the wheel" in result.stdout
    assert "4793735.8" in result.stdout
    data = [
        path.relative_to(ROOT)
        for kind in ("csv", "html", "typed")
        for path in ROOT.glob(f"weibsim/**/*.{kind}")
    ]
    data += [Path("weibsim/configs", path.name) for path in ROOT.glob("configs/*.yaml")]
    assert len(data) > 50
    assert [path for path in data if not (tmp_path / "site" / path).exists()] == []
