import logging
import os
import shutil
import signal
import subprocess
import sys
import time

import psutil
import pytest
from support import ROOT, STUDY, command, files, run, study_file

import weibsim
from weibsim import version
from weibsim.api import load_study
from weibsim.runner import checkpoint

LONG = {**STUDY, "sample_size": [5, 20], "replicates": 600_000, "estimators": ["rrx", "rry"]}
AUTO = {**STUDY, "sample_size": [20, 40], "replicates": "auto", "precision": "0.5%"}


def interrupt_at(step):
    shares = []

    def progress(share):
        shares.append(share)
        if len(shares) == step:
            raise KeyboardInterrupt

    return progress


def interrupted(study, out, step):
    with pytest.raises(KeyboardInterrupt):
        weibsim.run(study, out=out, workers=1, progress=interrupt_at(step))
    (path,) = out.glob("checkpoint-*.json")
    return path


@pytest.mark.parametrize("study", [LONG, AUTO])
def test_a_resumed_run_gives_the_same_bytes_without_repeating_work(tmp_path, study):
    whole, resumed = [], []
    weibsim.run(study, out=tmp_path / "whole", workers=1, progress=whole.append)
    interrupted(study, tmp_path / "cut", len(whole) - 2)
    weibsim.run(study, out=tmp_path / "cut", workers=1, progress=resumed.append)
    assert resumed == whole[-2:]
    assert files(tmp_path / "cut") == files(tmp_path / "whole")


@pytest.mark.parametrize(
    "damage", [lambda b: b[: len(b) // 2], lambda b: b.replace(b'"done": 4000', b'"done": 6000')]
)
def test_a_damaged_checkpoint_is_noticed_and_not_used(tmp_path, caplog, damage):
    path = interrupted(AUTO, tmp_path, 2)
    path.write_bytes(damage(path.read_bytes()))
    assert run(AUTO, out=tmp_path).summary() == run(AUTO).summary()
    assert "is damaged" in caplog.text


def test_another_studys_checkpoint_is_noticed_and_kept(tmp_path, caplog):
    path = interrupted(AUTO, tmp_path, 2)
    assert run(AUTO, out=tmp_path, seed=1).summary() == run(AUTO, seed=1).summary()
    assert "another study" in caplog.text
    assert path.exists()


@pytest.fixture(params=["code", "numpy", "weibsim"])
def upgrade(request, monkeypatch):
    """Calling it changes one part of the fingerprint, until `monkeypatch.undo()`."""
    changed = {**version.fingerprint(), request.param: "9.9.9"}
    return lambda: monkeypatch.setattr(checkpoint, "fingerprint", lambda: changed)


def steps(out, **options):
    shares = []
    result = weibsim.run(AUTO, out=out, workers=1, progress=shares.append, **options)
    return len(shares), result


def test_other_codes_checkpoint_is_kept_for_it_and_not_mixed_in(
    tmp_path, caplog, monkeypatch, upgrade
):
    whole, _ = steps(tmp_path / "whole")
    path = interrupted(AUTO, tmp_path / "cut", 2)
    before = path.read_bytes()
    upgrade()
    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", 0)
    count, result = steps(tmp_path / "cut")
    assert (count, result.notes, path.read_bytes()) == (whole, [], before)
    assert "there, 9.9.9 here), so it is kept but not used" in caplog.text
    monkeypatch.undo()
    assert steps(tmp_path / "cut")[0] == whole - 2
    assert files(tmp_path / "cut") == files(tmp_path / "whole")


def test_mixing_on_request_is_recorded_in_the_result_through_later_stops(tmp_path, upgrade):
    whole, _ = steps(None)
    interrupted(AUTO, tmp_path, 3)
    upgrade()
    for options in ({}, {"resume_anyway": True}):  # the first leaves a shorter checkpoint beside it
        with pytest.raises(KeyboardInterrupt):
            weibsim.run(AUTO, out=tmp_path, workers=1, progress=interrupt_at(1), **options)
    assert steps(tmp_path)[0] == whole - 4
    (note,) = weibsim.load_result(tmp_path).notes
    assert "a checkpoint that other versions wrote" in note
    assert "9.9.9 here" in note


def test_the_command_can_resume_anyway(tmp_path, upgrade):
    interrupted(AUTO, tmp_path / "out", 2)
    upgrade()
    study = study_file(tmp_path, study=AUTO)
    result = command("run", study, "--out", tmp_path / "out", "--resume-anyway", "--workers", 1)
    assert "Resuming" in result.stderr
    assert "Part of this result" in result.stdout


def test_the_codes_hash_follows_edits_but_not_line_ends_or_stray_copies(tmp_path):
    def hashed(name, sources):
        for path, content in sources.items():
            (tmp_path / name / path).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name / path).write_bytes(content)
        return version._package_hash(tmp_path / name)

    plain = hashed("plain", {"a/b.py": b"x = 1\ny = 2\n"})
    windows = {"a/b.py": b"x = 1\r\ny = 2\r\n", "a/.ipynb_checkpoints/b.py": b"", "a/._b.py": b""}
    assert hashed("windows", windows) == plain
    assert hashed("edited", {"a/b.py": b"x = 1\ny = 3\n"}) != plain
    assert hashed("moved", {"a/c.py": b"x = 1\ny = 2\n"}) != plain


def test_a_results_bytes_do_not_depend_on_the_codes_hash(tmp_path, monkeypatch):
    run(out=tmp_path / "a")
    monkeypatch.setattr(version, "_package_hash", lambda _: "other")
    assert version.fingerprint()["code"] == "other"
    run(out=tmp_path / "b")
    assert files(tmp_path / "a") == files(tmp_path / "b")


def test_a_checkpoint_of_format_1_still_resumes(tmp_path, caplog):
    caplog.set_level(logging.INFO, "weibsim")
    folder = shutil.copytree(ROOT / "tests/runner/format-1/unfinished", tmp_path / "unfinished")
    resumed = weibsim.run(folder / "study.yaml", out=folder, workers=1)
    assert "Resuming" in caplog.text
    (warning,) = (record.message for record in caplog.records if record.levelname == "WARNING")
    assert "weibsim's code not recorded there" in resumed.notes[0]
    assert resumed.notes[0] in warning
    assert list(folder.glob("checkpoint-*")) == []
    fresh = weibsim.run(folder / "study.yaml", workers=1)
    assert [r.value for r in resumed.rows] == pytest.approx([r.value for r in fresh.rows], rel=1e-9)


def test_a_full_disk_does_not_stop_the_simulation(tmp_path, monkeypatch, caplog):
    def full(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(checkpoint, "SECONDS_BETWEEN_SAVES", 0)
    monkeypatch.setattr(checkpoint, "replace_file", full)
    assert run(AUTO, out=tmp_path).summary() == run(AUTO).summary()
    assert caplog.text.count("cannot save a checkpoint") == 1


def wait_for(condition):
    deadline = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.05)
    return found


def has_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.mark.parametrize(
    ("victim", "number", "status"),
    [
        ("group", signal.SIGINT, 130),
        ("parent", signal.SIGTERM, 130),
        ("parent", signal.SIGKILL, -signal.SIGKILL),
        ("worker", signal.SIGKILL, 3),
    ],
)
def test_a_signal_leaves_a_checkpoint_and_no_worker(tmp_path, victim, number, status):
    study = study_file(tmp_path, replicates="1e10")
    often = "import weibsim.cli, weibsim.runner.checkpoint as c; c.SECONDS_BETWEEN_SAVES = 0.5"
    arguments = [sys.executable, "-c", f"{often}; weibsim.cli.main()", "run", study]
    arguments += ["--out", tmp_path / "out", "--workers", "2"]
    with subprocess.Popen(arguments, stderr=subprocess.PIPE, text=True, process_group=0) as child:
        try:
            (saved,) = wait_for(lambda: list(tmp_path.glob("out/checkpoint-*.json")))
            workers = wait_for(psutil.Process(child.pid).children)
            before_the_pool = saved.read_bytes()
            wait_for(lambda: saved.read_bytes() != before_the_pool)
            target = {"group": -child.pid, "parent": child.pid}.get(victim, workers[-1].pid)
            for _ in range(3 if number == signal.SIGINT else 1):  # people press Ctrl-C again
                os.kill(target, number)
                time.sleep(0.01)
            errors = child.communicate(timeout=60)[1]
        finally:
            child.kill()
    assert (child.returncode, "Traceback" in errors) == (status, False)
    wait_for(lambda: all(map(has_gone, workers)))
    named = load_study(study)
    assert checkpoint.Checkpoint(tmp_path / "out", named.study).resume().done > 0
