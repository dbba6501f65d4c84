import errno
import fcntl
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

import pytest
from support import STUDY, command, files, run, study_file

import weibsim
from weibsim import InputError, RunError
from weibsim.report.printout import printout
from weibsim.store import folder
from weibsim.store.folder import open_folder


def test_the_same_study_gives_the_same_bytes_and_loads_back(tmp_path):
    result = run(out=tmp_path / "a", sample_size=[1, 20], estimators=["rrx", "mle", "gls"])
    weibsim.run(tmp_path / "a" / "manifest.json", out=tmp_path / "b" / "a")
    first, second = files(tmp_path / "a"), files(tmp_path / "b" / "a")
    assert first.pop("manifest.json").replace(b'"study",', b'"a",') == second.pop("manifest.json")
    assert first == second
    stored = weibsim.load_result(tmp_path / "a")
    assert (stored.summary(), printout(stored)) == (result.summary(), printout(result))


def test_only_our_own_unchanged_stale_files_are_removed(tmp_path):
    run(out=tmp_path, estimators=["rrx", "mle"])
    theirs = {"notes.txt": b"a", "charts/mine.csv": b"b", "charts/verdict.txt": b"edited"}
    for name, content in {**theirs, "charts/chart-1-gls.csv": b"c"}.items():
        (tmp_path / name).write_bytes(content)
    run(out=tmp_path, estimators="gls")
    after = files(tmp_path)
    assert {**theirs, "charts/chart-1-gls.csv.1.bak": b"c"}.items() <= after.items()
    assert [name for name in after if "rrx" in name or name == "charts/verdict.csv"] == []


def test_an_edit_to_one_of_our_files_is_not_lost(tmp_path):
    run(out=tmp_path)
    (tmp_path / "charts/chart-1-rrx.csv").write_text("mine")
    run(out=tmp_path, seed=1)
    assert {n: c for n, c in files(tmp_path).items() if "bak" in n} == {
        "charts/chart-1-rrx.csv.1.bak": b"mine"
    }


def test_an_edited_manifest_cannot_delete_outside_the_folder(tmp_path):
    run(out=tmp_path / "out")
    manifest = json.loads((tmp_path / "out/manifest.json").read_text())
    (tmp_path / "keep.csv").write_bytes((tmp_path / "out/summary.csv").read_bytes())
    manifest["files"]["../keep.csv"] = manifest["files"]["summary.csv"]
    (tmp_path / "out/manifest.json").write_text(json.dumps(manifest))
    run(out=tmp_path / "out", seed=1)
    assert (tmp_path / "keep.csv").exists()


@pytest.mark.parametrize("name", ["summary.csv", "manifest.json"])
def test_someone_elses_folder_is_refused(tmp_path, name):
    (tmp_path / name).write_text("{}")
    with pytest.raises(InputError, match="move it away"):
        run(out=tmp_path)
    assert (tmp_path / name).read_text() == "{}"


def test_an_unwritable_folder_is_found_before_any_study_runs(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / "second").write_text("a file")
    endless = [study_file(tmp_path, name, replicates="1e10") for name in ("first", "second")]
    result = command("run", *endless, "--out", tmp_path / "out")
    assert (result.exit_code, "cannot write results here" in result.stderr) == (2, True)


@pytest.mark.parametrize("writes_allowed", [0, 3, 5])
def test_a_full_disk_leaves_the_previous_result_whole(tmp_path, monkeypatch, writes_allowed):
    run(out=tmp_path / "out")
    before = files(tmp_path / "out")
    allowed = iter(range(writes_allowed))

    def sync(_):
        if next(allowed, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", sync)
        with pytest.raises(RunError, match="No space left"):
            run(out=tmp_path / "out", seed=1)
    assert files(tmp_path / "out") == before


def test_a_change_cut_short_after_its_commit_is_finished_by_the_next_writer(tmp_path, monkeypatch):
    run(out=tmp_path / "whole", seed=1)
    run(out=tmp_path / "cut")
    replace = Path.replace

    def fails_on_the_manifest(self, target):
        if target.name == folder.MANIFEST and self != target:
            raise OSError(errno.EIO, "killed")
        return replace(self, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", fails_on_the_manifest)
        with pytest.raises(RunError):
            run(out=tmp_path / "cut", seed=1)
    with pytest.raises(InputError, match="killed while writing"):
        weibsim.load_result(tmp_path / "cut")
    with open_folder(tmp_path / "cut"):
        assert files(tmp_path / "whole").items() <= files(tmp_path / "cut").items()


def test_a_second_run_into_one_folder_is_turned_away(tmp_path, monkeypatch):
    monkeypatch.setattr(folder, "_LOCK_SECONDS", 0)
    with open_folder(tmp_path), pytest.raises(RunError, match="another weibsim"):
        weibsim.run(STUDY, out=tmp_path)
    assert not (tmp_path / "summary.csv").exists()


@pytest.mark.parametrize(
    ("name", "damage", "words"),
    [
        ("manifest.json", lambda b: b.replace(b'version": 1', b'version": 99'), "upgrade weibsim"),
        ("summary.csv", lambda b: b[:-30], "summary.csv: is damaged"),
        ("summary.csv", lambda b: b"".join(b.splitlines(True)[:5]), "changed since the run"),
        ("charts.json", lambda b: b[:50], "damaged"),
    ],
)
def test_a_damaged_or_newer_result_is_refused_in_words(tmp_path, name, damage, words):
    run(out=tmp_path)
    (tmp_path / name).write_bytes(damage((tmp_path / name).read_bytes()))
    with pytest.raises(InputError, match=words):
        weibsim.load_result(tmp_path)


def refused(path):
    return PermissionError(errno.EACCES, "Access is denied", str(path))


def open_in_excel(monkeypatch, name, *, too_late_to_notice=False):
    """Windows lets such a file be read, but not renamed, replaced or deleted."""
    replace, unlink = Path.replace, Path.unlink

    def replace_unless_open(self, target):
        if target.name == name and not (too_late_to_notice and self == target):
            raise refused(self)
        return replace(self, target)

    def unlink_unless_open(self, **options):
        if self.name == name:
            raise refused(self)
        unlink(self, **options)

    monkeypatch.setattr(Path, "replace", replace_unless_open)
    monkeypatch.setattr(Path, "unlink", unlink_unless_open)


@pytest.mark.parametrize("name", ["summary.csv", "chart-1-rrx.csv", "verdict.csv"])
def test_a_file_open_in_excel_is_named_and_nothing_is_lost(tmp_path, monkeypatch, name):
    run(out=tmp_path, estimators=["rrx", "mle"])
    before = files(tmp_path)
    with monkeypatch.context() as patch:
        open_in_excel(patch, name)
        with pytest.raises(RunError, match=f"{name} cannot be replaced .* Excel .* close it"):
            run(out=tmp_path, seed=1)
    assert {n: c for n, c in files(tmp_path).items() if "checkpoint" not in n} == before
    result = weibsim.run(STUDY, out=tmp_path, seed=1, progress=pytest.fail)
    assert weibsim.load_result(tmp_path).summary() == result.summary()


def test_a_folder_that_is_left_mixed_is_no_baseline(tmp_path, monkeypatch):
    run(out=tmp_path)
    with monkeypatch.context() as patch:
        open_in_excel(patch, "chart-1-rrx.csv", too_late_to_notice=True)
        for _ in range(2):
            with pytest.raises(RunError, match=r"chart-1-rrx\.csv cannot be replaced .* close it"):
                run(out=tmp_path, seed=1)
    with pytest.raises(InputError, match="while writing it"):
        weibsim.run(STUDY, against=tmp_path)
    run(out=tmp_path, seed=1)
    assert not weibsim.run(STUDY, seed=1, against=tmp_path).comparison.drifted


@pytest.mark.parametrize("name", ["chart-1-rrx.csv", "chart-2-mle.csv"])
def test_an_edit_made_while_a_change_was_cut_short_is_not_lost(tmp_path, monkeypatch, name):
    """The first chart is due to be replaced, and the second to be removed."""
    run(out=tmp_path, estimators=["rrx", "mle"])
    with monkeypatch.context() as patch:
        open_in_excel(patch, name, too_late_to_notice=True)
        with pytest.raises(RunError, match="close it"):
            run(out=tmp_path, seed=1)
    (tmp_path / "charts" / name).write_text("saved from Excel")
    result = run(out=tmp_path, seed=1)
    assert b"saved from Excel" in files(tmp_path).values()
    assert weibsim.load_result(tmp_path).summary() == result.summary()


def test_an_unwritable_folder_on_windows_is_tried_once(tmp_path, monkeypatch):
    """There tempfile goes on trying, because os.access calls any folder writable."""
    tries = []

    def refuse(path, *_, **__):
        tries.append(path)
        assert len(tries) < 50
        raise refused(path)

    windows = SimpleNamespace(**{**vars(os), "name": "nt", "open": refuse})
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "_os", windows)
        patch.setattr(Path, "open", refuse)
        with pytest.raises(InputError, match="cannot write results here"), open_folder(tmp_path):
            pass
    assert len(tries) == 1


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP])
def test_a_file_system_without_flock_still_has_one_writer(tmp_path, monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    (tmp_path / ".weibsim.lock").touch()  # as copied from a disk with flock
    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(folder, "_LOCK_SECONDS", 0.2)
    with open_folder(tmp_path), pytest.raises(RunError, match=r"If none is, delete \.weibsim\.in"):
        run(out=tmp_path)
    killed = "import os, sys, filelock; lock = filelock.SoftFileLock(sys.argv[1]); "
    killed += "lock.acquire(); os._exit(0)"
    subprocess.run([sys.executable, "-c", killed, tmp_path / ".weibsim.in-use"], check=True)
    assert run(out=tmp_path).summary() == weibsim.load_result(tmp_path).summary()
