"""Loading plug-ins, sending them to workers, their failures, and their hashes."""

import importlib
import json
import multiprocessing
import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from support import command, files, one, run, study_file

import weibsim
from weibsim import RunError
from weibsim.api import load_study
from weibsim.plugins.files import load_plugins
from weibsim.plugins.live import LiveCode, _received
from weibsim.runner import executors
from weibsim.runner.simulation import run_study
from weibsim.store.tables import result_tables

pytestmark = pytest.mark.usefixtures("in_empty_folder")

STUDY = {"engine": "weibull", "shape": 2, "scale": 100, "sample_size": [6, 9], "replicates": 700}
STUDY |= {"estimators": "mine"}
FILE = """
import threading
import weibsim
from my_limits import SHORTEST

UNPICKLABLE = threading.Lock()

@weibsim.estimator("mine")
def mine(data):
    from my_tools.sums import mean
    with UNPICKLABLE:
        if data.left[0] < SHORTEST:
            raise ValueError(f"too early: {float(data.left[0])!r}")
    return {"shape": 2, "scale": mean(data)}

@weibsim.interval("range")
def limits(data, target, confidence):
    if data.left[-1] > 250:
        raise SystemExit(f"too late: {float(data.left[-1])!r}")
    return data.left[0], data.left[-1]
"""
NOTEBOOK = """
import weibsim
from scipy.stats import weibull_min

SHAPE = 2

class Tool:
    def scale(self, data):
        return data.left.mean() / 0.9

@weibsim.estimator("mine")
def mine(data):
    assert weibull_min
    return {"shape": SHAPE, "scale": Tool().scale(data)}
"""


@pytest.fixture
def plugin():
    Path("code/my_tools").mkdir(parents=True)
    Path("code/my_tools/sums.py").write_text("def mean(data): return data.left.mean()")
    Path("code/my_limits.py").write_text("SHORTEST = 3")
    Path("code/mine.py").write_text(FILE)
    return "code/mine.py"


def notebook(cell=NOTEBOOK):
    exec(cell, names := {"__name__": "__main__"})
    return names


def interrupted(**options):
    def stop(share):
        if share > 0.6:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        weibsim.run(STUDY, out="out", workers=1, progress=stop, **options)


def digest(function):
    return LiveCode(function, "").digest()


def outcome(result):
    return result_tables(result), result.notes


@pytest.mark.parametrize("start_method", multiprocessing.get_all_start_methods()[:2])
def test_a_pool_gives_the_same_bytes_and_the_same_first_failure(start_method, plugin, caplog):
    load_plugins([plugin])
    notebook(NOTEBOOK.replace('"mine"', '"cell"'))
    study = {**STUDY, "estimators": ["mine", "cell"], "intervals": "range"}
    expected, warnings = outcome(run(study)), list(caplog.messages)
    caplog.clear()
    before = multiprocessing.get_start_method()
    multiprocessing.set_start_method(start_method, force=True)
    try:
        with executors.process_pool(2) as pool:
            assert outcome(run_study(*load_study(study), workers=pool)) == expected
    finally:
        multiprocessing.set_start_method(before, force=True)
    assert len(warnings) == 2 and caplog.messages == warnings


def test_a_dask_worker_needs_none_of_the_users_files(plugin, tmp_path, monkeypatch):
    from distributed import LocalCluster

    Path("library").mkdir()
    Path("library/my_module.py").write_text(NOTEBOOK.replace('"mine"', '"imported"'))
    monkeypatch.syspath_prepend(tmp_path / "library")
    __import__("my_module")
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": "tcp"}
    options |= {"scheduler_kwargs": {"dashboard": False}, "n_workers": 0, "processes": False}
    study = {**STUDY, "estimators": ["mine", "imported"], "replicates": 300}
    with LocalCluster(**options) as cluster:
        arguments = ["-m", "distributed.cli.dask_worker", cluster.scheduler_address, "--no-nanny"]
        arguments += ["--host", "127.0.0.1", "--nthreads", "1", "--no-dashboard"]
        arguments += ["--dashboard-address", "127.0.0.1:0"]
        worker = subprocess.Popen([sys.executable, *arguments], stderr=subprocess.DEVNULL)
        try:
            for shortest in (3, 30):  # the worker must not keep the first version
                Path("code/my_limits.py").write_text(f"SHORTEST = {shortest}")
                load_plugins([plugin])
                Path("code").rename("gone")
                remote = weibsim.run(study, scheduler=cluster.scheduler_address)
                assert outcome(remote) == outcome(run(study))
                Path("gone").rename("code")
        finally:
            worker.kill()
            worker.wait()
            del sys.modules["my_module"]


def test_a_function_that_cannot_be_sent_says_so():
    notebook(NOTEBOOK.replace("assert weibull_min", "assert LOCK") + "\nLOCK = (n for n in 'ab')")
    with (
        pytest.raises(RunError, match="cannot be sent to workers"),
        executors.process_pool(1) as pool,
    ):
        run_study(*load_study(STUDY), workers=pool)


@pytest.mark.parametrize(
    ("sent", "words"),
    [
        ((b"cno_such_package\nfit\n.", sys.version_info[:2]), "cannot be loaded in a worker"),
        ((b"", (3, 0)), "bytecode of Python 3.0"),
    ],
)
def test_a_function_that_a_worker_cannot_open_says_so(sent, words, monkeypatch):
    notebook()
    monkeypatch.setattr(LiveCode, "__reduce__", lambda code: (_received, (*sent, code.label)))
    with pytest.raises(RunError, match=words), executors.process_pool(1) as pool:
        run_study(*load_study(STUDY), workers=pool)


@pytest.mark.parametrize("options", [["--seed", 5, "--replicates", 900], []])
def test_the_commands_shown_reproduce_the_first_failures(plugin, options):
    path = study_file(".", "my study", STUDY, intervals="range", scheme="type-1", censoring=0.001)
    done = command("run", path, "--plugin", plugin, "--workers", 1, *options)
    pattern = r"(?:ValueError|SystemExit): (too .*)\nThis writes those data:\n  weibsim (.*)"
    found = re.findall(pattern, done.stderr)
    assert done.exit_code == 0 and len(found) == 2 and "raise ValueError(" in done.stderr
    for message, line in found:
        Path("data.csv").write_text(command(*shlex.split(line)).stdout)
        method = ["--method", "mine"] if "early" in message else ["--intervals", "range"]
        assert message in command("fit", "data.csv", "--plugin", plugin, *method).stderr


@pytest.mark.parametrize("batched", [False, True])
def test_each_exception_is_one_failed_replicate_and_the_first_is_shown(batched, caplog):
    def fussy(data):
        if data.left.min() < least:
            sys.exit()
        return {"shape": 2, "scale": data.left.min(axis=-1)}

    shortest = []
    weibsim.estimator("mine")(lambda data: shortest.append(data.left[0]))
    run(STUDY, sample_size=6, replicates=4000)
    least = min(shortest[:260])  # so that the first task has no failure
    guilty = [number for number, time in enumerate(shortest, start=1) if time < least]
    weibsim.estimator("mine", batched=batched)(fussy)
    result = run(STUDY, sample_size=6, replicates=4000)
    assert one(result, target="scale", metric="mean")["failed"] == len(guilty) > 1
    assert f"in {len(guilty)} replicates" in result.notes[0]
    (warning,) = caplog.messages
    line = shlex.split(warning.splitlines()[-1])[1:]
    assert line[-1] == str(guilty[0])
    assert f"\n{float(shortest[guilty[0] - 1])!r},F" in command(*line).stdout


def test_a_plugin_that_always_fails_stops_the_run_early():
    calls = []
    weibsim.estimator("mine")(lambda data: calls.append(1) or 1 / 0)
    with pytest.raises(RunError, match=r"(?s)run is stopped.*ZeroDivisionError.*weibsim sample"):
        run(STUDY, replicates=10**6, out="out")
    assert len(calls) < 500 and not Path("out/summary.csv").exists()


def test_a_plugin_that_fails_only_on_the_first_samples_carries_on():
    weibsim.estimator("mine")(lambda data: {"shape": 2, "scale": data.failure_times[0]})
    result = run(STUDY, sample_size=6, scheme="type-1", censoring=0.9)
    assert 250 < one(result, target="scale", metric="mean")["failed"] < 450


def test_a_resumed_run_has_the_same_bytes_and_shows_its_first_failure_again(plugin, caplog):
    load_plugins([plugin])
    interrupted()
    (first,) = caplog.messages
    caplog.clear()
    shares = []
    weibsim.run(STUDY, out="out", workers=1, progress=shares.append)
    assert shares[0] > 0.6 and caplog.messages == [first]
    run(STUDY, out="fresh")
    assert files("out") == files("fresh")


@pytest.mark.parametrize("edited", ["mine.py", "my_limits.py", "my_tools/sums.py"])
def test_an_edited_file_does_not_resume(plugin, edited, caplog):
    load_plugins([plugin])
    interrupted()
    Path("code", edited).write_text(Path("code", edited).read_text() + "\nEDITED = 1")
    load_plugins([plugin])
    shares = []
    weibsim.run(STUDY, out="out", workers=1, progress=shares.append)
    assert shares[0] < 0.2 and "other versions (the estimator plug-in 'mine'" in caplog.text
    forced = weibsim.run(STUDY, out="out", workers=1, resume_anyway=True)
    assert "plug-in 'mine'" in forced.notes[0] and "checkpoint" in forced.notes[0]


def test_a_hash_follows_what_a_function_reaches_and_nothing_else():
    def hashed(old="", new=""):
        return digest(notebook(NOTEBOOK.replace(old, new))["mine"])

    assert hashed() == hashed("SHAPE = 2", "# note\n\nmean = 1\nSHAPE = 2")
    edits = [("SHAPE = 2", "SHAPE = 3"), ("0.9", "0.8"), ("mean()", "max()"), ("/ 0", "* 0")]
    assert len({hashed(), *(hashed(*edit) for edit in edits)}) == 5


@pytest.mark.parametrize(
    "cell",
    [
        "mine = (lambda kept: lambda data: kept)({1, 7})",
        "class Pair(typing.NamedTuple):\n a: int\n def f(self): return 7\n"
        "PAIR = Pair(1)\nmine = lambda data: PAIR.f()",
        "mine = functools.wraps(np.load)(lambda data: 7)",
        "class Scaled:\n def __init__(self, f, by): self.__wrapped__, self.by = f, by\n"
        "mine = Scaled(len, 7)",
        "mine = functools.cache(lambda data: 7)",
        "mine = np.vectorize(lambda data: 7)",
        "mine = np.errstate(all='ignore')(lambda data: 7)",
    ],
)
def test_a_hash_sees_through_what_holds_or_wraps_the_code(cell):
    cell = f"import functools, typing, numpy as np\n{cell}"
    first, again, edited = (digest(notebook(cell.replace("7", n))["mine"]) for n in "778")
    assert first == again != edited


LAZY = """
import importlib, sys, weibsim
sys.path.insert(0, "library")

@weibsim.estimator("mine")
def mine(data):
    IMPORT
"""


@pytest.mark.parametrize(
    ("declared_in", "statement"),
    [
        ("file", "from my_first.part import x"),
        ("file", "importlib.import_module('my_first.part')"),
        ("module", "importlib.import_module('my_first.part')"),
        ("notebook", "import my_first.part"),
    ],
)
def test_a_hash_follows_lazy_imports_through_other_folders(declared_in, statement, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path, str(Path.cwd())])
    monkeypatch.setattr(sys, "path_importer_cache", {})
    Path("library/my_first").mkdir(parents=True)
    Path("library/my_first/part.py").write_text("def x(): import my_second")
    Path("code").mkdir()
    text = LAZY.replace("IMPORT", statement)
    for path in ("code/mine.py", "my_lazy.py"):
        Path(path).write_text(text)
    declare = {
        "file": lambda: load_plugins(["code/mine.py"]),
        "module": lambda: __import__("my_lazy"),
        "notebook": lambda: notebook(text),
    }[declared_in]
    hashes = []
    for value in "112":
        Path("library/my_second.py").write_text(f"VALUE = {value}")
        declare()
        hashes += [plugin.code.digest() for plugin in load_study(STUDY).study.plugins()]
        sys.modules.pop("my_lazy", None)
    assert hashes[0] == hashes[1] != hashes[2]


def test_a_module_edited_since_its_import_is_not_taken_for_the_edit(monkeypatch):
    monkeypatch.syspath_prepend(".")
    Path("my_stale.py").write_text("def mine(data): return 1")
    stale = __import__("my_stale").mine
    Path("my_stale.py").write_text("def mine(data): return 22")
    before = digest(stale)
    assert before != digest(importlib.reload(sys.modules["my_stale"]).mine)
    del sys.modules["my_stale"]


def test_a_hash_is_the_same_in_another_process():
    cell = NOTEBOOK.replace("assert weibull_min", "assert weibull_min, (skew, sort, {'a', 'b'})")
    cell += "from scipy.stats import skew\nfrom numpy import sort"
    shown = "from weibsim.plugins.live import LiveCode\nprint(LiveCode(mine, '').digest())"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    printed = subprocess.check_output([sys.executable, "-c", f"{cell}\n{shown}"], env=environment)
    assert printed.decode().strip() == digest(notebook(cell)["mine"])


def test_the_manifest_records_the_hash_and_a_comparison_names_a_change(caplog):
    names = notebook()
    run(STUDY, out="out", replicates=20)
    (record,) = json.loads(Path("out/manifest.json").read_text())["plugins"]
    assert (record["name"], record["hash"]) == ("mine", digest(names["mine"]))
    names["SHAPE"] = 3
    comparison = weibsim.run("out/manifest.json", against="out").comparison
    assert comparison.drifted and record["hash"] in comparison.versions
    assert "was made with other code" in caplog.text
    run(STUDY, out="out", estimators="rrx")
    assert "plugins" not in Path("out/manifest.json").read_text()


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (None, "mine.py: cannot be read"),
        ("x = 1", "mine.py: declares no plug-in"),
        ("x = 1\ndef f(:", "mine.py:2: cannot be run: SyntaxError"),
        ("\n\nimport not_installed", "mine.py:3: cannot be run: ModuleNotFoundError"),
        ("raise SystemExit(0)", "mine.py:1: cannot be run: SystemExit"),
        ("import weibsim\nweibsim.estimator('mle')", "mine.py:2: weibsim has its own use"),
        ("import weibsim" + "\nweibsim.estimator('a')(lambda d: 1)" * 2, "mine.py:3: .* twice"),
    ],
)
def test_a_faulty_file_gets_a_short_error(text, words):
    if text:
        Path("mine.py").write_text(text)
    done = command("check", "catalano-modern", "--plugin", "mine.py")
    assert done.exit_code == 2 and re.search(words, done.stderr) and "Traceback" not in done.stderr


def test_two_files_may_not_share_a_name():
    for name in ("a.py", "b.py"):
        Path(name).write_text(NOTEBOOK)
    assert (
        command("check", "catalano-modern", "--plugin", "a.py", "--plugin", "a.py").exit_code == 0
    )
    done = command("check", "catalano-modern", "--plugin", "a.py", "--plugin", "b.py")
    assert "b.py: the estimator plug-in 'mine' is also in a.py" in done.stderr


def test_only_the_option_runs_a_file():
    Path("mine.py").write_text(NOTEBOOK + "\nopen('ran', 'w').close()")
    path = study_file(".", study=STUDY, replicates=20)
    assert command("run", path, "--plugin", "mine.py", "--out", "out").exit_code == 0
    Path("ran").unlink()
    assert weibsim.load_result("out").rows
    assert command("sample", "out/manifest.json", "--cell", 1).exit_code == 0
    assert command("run", path, "--against", "out").exit_code == 2
    assert command("run", "out/manifest.json").exit_code == 2
    assert not Path("ran").exists()
