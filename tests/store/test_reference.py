"""The project's own results stay as they are, whatever a user runs in a clone."""

import json
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest
from support import ROOT, command, files

from weibsim.study.bundled import bundled_studies

NAME = "mischke-1979"
STORED, OWN = Path("results/reference", NAME), Path("results", NAME)
needs_git = pytest.mark.skipif(not shutil.which("git"), reason="git is not installed")


def git(*arguments):
    return subprocess.run(["git", *arguments], capture_output=True, text=True, check=True).stdout


@pytest.fixture
def clone(in_empty_folder):
    """The stored result is as another processor, with other libraries, would have written it."""
    shutil.copytree(ROOT / STORED, STORED)
    shutil.copy(ROOT / ".gitignore", ".")
    manifest = json.loads((STORED / "manifest.json").read_text())
    manifest["versions"]["numpy"] = "0.0.1"
    (STORED / "manifest.json").write_text(json.dumps(manifest))
    return files(STORED)


def test_no_bundled_study_writes_among_the_stored_results():
    assert STORED.parent.name not in bundled_studies()
    stored = {path.parent.name for path in (ROOT / STORED.parent).glob("*/manifest.json")}
    assert NAME in stored <= set(bundled_studies())


@needs_git
@pytest.mark.skipif(not (ROOT / ".git").exists(), reason="this is not a clone")
def test_nothing_is_tracked_where_a_run_writes():
    tracked = git("-C", str(ROOT), "ls-files", "results").splitlines()
    assert tracked
    assert [path for path in tracked if not path.startswith("results/reference/")] == []


@needs_git
def test_the_first_command_leaves_the_clone_clean_and_keeps_the_new_result(clone):
    git("init", "--quiet")
    git("add", ".")
    before = git("status", "--porcelain")
    assert f"{STORED.as_posix()}/charts/table-1.csv" in before
    assert command("run", ROOT / "configs/catalano-1973.yaml", NAME).exit_code == 0
    assert (git("status", "--porcelain"), files(STORED)) == (before, clone)
    assert json.loads((OWN / "manifest.json").read_text())["versions"]["numpy"] != "0.0.1"


@pytest.mark.parametrize("against", ["results", OWN, STORED.parent, STORED])
def test_every_path_to_the_stored_result_compares_with_it(clone, against):
    result = command("run", OWN / "manifest.json", "--against", against)
    assert (result.exit_code, "NumPy 0.0.1 there" in result.stdout) == (0, True)
    assert (f"Comparing with {STORED}," in result.stderr) == ("reference" not in str(against))
    assert not OWN.exists()


def test_a_users_own_result_comes_before_the_stored_one(clone):
    command("run", NAME)
    result = command("run", NAME, "--against", "results")
    assert ("no drift" in result.stdout, "0.0.1" in result.stdout) == (True, False)


def test_only_the_results_folder_has_references(clone):
    Path("results").rename("mine")
    assert "holds no stored result" in command("run", NAME, "--against", f"mine/{NAME}").stderr


@pytest.mark.parametrize("folder", [STORED, OWN])
def test_report_gives_the_command_that_makes_the_page(clone, folder):
    refusal = command("report", folder)
    assert (refusal.exit_code, OWN.exists()) == (2, False)
    assert command(*shlex.split(refusal.stderr.partition("\n  weibsim ")[2])).exit_code == 0
    assert ((OWN / "report.html").is_file(), files(STORED)) == (True, clone)


def test_a_run_whose_manifest_git_has_moved_is_kept_and_does_not_block_the_next(clone):
    OWN.mkdir()
    (OWN / "summary.csv").write_text("an earlier run")
    assert command("run", NAME).exit_code == 0
    assert (OWN / "summary.csv.1.bak").read_text() == "an earlier run"
