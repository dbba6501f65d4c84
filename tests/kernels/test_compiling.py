"""The cache, tried in fresh processes on a copy of the package with two small kernels."""

import ctypes
import gc
import os
import shutil
import signal
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner
from support import ROOT, WEIBSIM, process

from weibsim.cli import compile as compile_command
from weibsim.kernels import caching, compiling, draws
from weibsim.kernels.compiling import kernel, plain

COPIED = ["cores.py", "errors.py", "text.py"]
COPIED += [f"kernels/{name}.py" for name in ("caching", "compiling", "shortcuts")]
INNER = """
from weibsim.kernels.compiling import kernel

@kernel(inline=True)
def constant():
    return {}
"""
OUTER = """
from weibsim.kernels.compiling import kernel
from weibsim.kernels.inner import constant

def times(factor):
    @kernel
    def product():
        return factor * constant()
    return product
"""
PROGRAM = """
import logging, sys
from weibsim.kernels.outer import times

assert "numba" not in sys.modules
logging.basicConfig(level=logging.INFO, stream=sys.stdout, format="%(message).9s")
sys.stderr.isatty = lambda: {terminal}
{first}
print(*(times(factor)() for factor in {factors}))
"""
# Permissions would not stop the superuser.
READ_ONLY = """
import tempfile
def refuse(dir): raise PermissionError
tempfile.TemporaryFile = refuse
"""


class Install:
    def __init__(self, root):
        self.root, self.kernels = root, root / "weibsim" / "kernels"
        self.kernels.mkdir(parents=True)
        (root / "weibsim" / "__init__.py").touch()
        for name in COPIED:
            shutil.copy(ROOT / "weibsim" / name, root / "weibsim" / name)
        (self.kernels / "inner.py").write_text(INNER.format(2))
        (self.kernels / "outer.py").write_text(OUTER)
        self.cache = self.kernels / "__pycache__" / "weibsim"

    def start(self, factors=(1,), terminal=True, first="", **variables):
        home = str(self.root / "home")
        env = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        env |= {"HOME": home, "XDG_CACHE_HOME": home, "PYTHONPATH": str(self.root), **variables}
        program = PROGRAM.format(factors=factors, terminal=terminal, first=first)
        command = [sys.executable, "-B", "-c", program]
        return subprocess.Popen(command, cwd=self.root, env=env, stdout=subprocess.PIPE, text=True)

    def run(self, *args, **options):
        return self.start(*args, **options).communicate()[0].split()


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_processes_that_start_together_compile_once(install):
    outputs = [started.communicate()[0] for started in [install.start() for _ in range(2)]]
    assert sorted(outputs) == ["2\n", "compiling\n2\n"]


def test_an_edit_in_another_file_is_noticed_even_during_a_run(install):
    edit = f"open('weibsim/kernels/inner.py', 'w').write({INNER.format(3)!r})"
    assert install.run(first=edit) == ["compiling", "2"]
    assert not [path for path in install.cache.glob("*/*") if not path.suffix]
    assert install.run() == ["compiling", "3"]
    (install.root / "weibsim" / "family.py").write_text(INNER.format(4))
    assert install.run() == ["compiling", "3"]


def test_closures_compiled_apart_stay_apart_and_damage_is_mended(install):
    assert install.run([1], terminal=False) == ["2"]
    assert install.run([5]) == ["compiling", "10"]
    assert install.run([1, 5]) == ["2", "10"]
    for path in install.cache.glob("*/*"):
        path.write_bytes(path.read_bytes()[:-9])
    assert install.run([1, 5]) == ["compiling", "2", "10"]


def test_threads_that_start_together_load_once(install):
    # Code that is loaded twice is ambiguous, so Numba would ask for it again at every call.
    race = """
import threading, time
from weibsim.kernels import caching
load, loads, product = caching.load_or_build, [], times(1)
caching.load_or_build = lambda *what: (loads.append(time.sleep(0.2)), load(*what))
threads = [threading.Thread(target=product) for _ in range(3)]
for step in ("start", "join"):
    for thread in threads:
        getattr(thread, step)()
print(len(loads))
"""
    assert install.run([], terminal=False, first=race) == ["1"]


def test_a_cache_serves_when_moved_or_read_only_and_on_other_threads(install):
    (install.kernels / "__pycache__").touch()
    assert install.run() == ["compiling", "2"]
    (kept,) = (install.root / "home").rglob("weibsim")
    moved = install.root / "moved"
    shutil.move(kept.parent, moved)
    options = {"first": READ_ONLY, "NUMBA_CACHE_DIR": str(moved), "NUMBA_NUM_THREADS": "1"}
    assert install.run([1], **options) == ["2"]
    assert install.run([5], **options) == ["compiling", "10"]


def test_without_numba_s_private_names_it_compiles_each_time(install):
    first = "from numba.core.compiler import CompileResult; del CompileResult._rebuild"
    assert install.run(first=first) == ["compiling", "2"]
    assert install.run(first=f"{first}, CompileResult._reduce") == ["compiling", "2"]


def test_without_numba_s_tables_numpy_draws(monkeypatch):
    monkeypatch.setitem(sys.modules, "numba.np.random._constants", None)
    monkeypatch.setattr(draws, "_ziggurat", draws._ziggurat.__wrapped__)
    ours, theirs = (np.random.Generator(np.random.SFC64(1)) for _ in range(2))
    assert (draws.exponentials(ours, 9) == theirs.standard_exponential(9)).all()


def test_only_its_own_old_versions_are_cleared_away(install, monkeypatch):
    code = "f" * 20
    versions = [f"{age:020x}/{code}" for age in range(9)]
    users = ["docs/fit.md", f"results/{code}", f"{'a' * 20}/data.csv", f"{'b' * 20}/{code}/{code}"]
    for age, path in enumerate(install.cache / name for name in versions + users):
        path.parent.mkdir(parents=True)
        path.touch()
        os.utime(install.cache / path.relative_to(install.cache).parts[0], (0, 1000 - age))
    (install.cache / ("c" * 20)).symlink_to("results")
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(install.cache.parent))
    caching.folders.__wrapped__()
    assert [name for name in versions + users if (install.cache / name).exists()] == [
        *versions[:3],
        *users,
    ]


def test_ctrl_c_in_a_callback_from_llvm_is_not_lost(monkeypatch):
    from numba.core.codegen import JitEngine

    interrupt = ctypes.CFUNCTYPE(None)(lambda: signal.raise_signal(signal.SIGINT))
    finalise = JitEngine.finalize_object
    monkeypatch.setattr(JitEngine, "finalize_object", lambda e: (interrupt(), finalise(e)))
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        kernel(lambda: 1)()
    assert signal.signal(signal.SIGINT, handler) is signal.default_int_handler


def test_compiling_leaves_numba_and_the_collector_as_they_were():
    import numba

    # One operator at two pairs of types, so that a remembered answer must not serve for both.
    sums = kernel(lambda whole, part: (whole + whole, part + part))(2**53 + 1, 0.25)
    assert sums == (2**54 + 2, 0.5)
    assert "resolve_function_type" not in vars(numba.njit(lambda: 1).typingctx)
    assert gc.isenabled()


def test_numba_without_its_compiler_is_refused_plainly():
    done = process("fit", ROOT / "docs/pumps.csv", env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    assert done.returncode == 3
    assert "NUMBA_DISABLE_JIT" in done.stderr and "unexpected" not in done.stderr


def test_compile_prepares_all_that_the_commands_use(tmp_path):
    program = """
import sys, weibsim
from weibsim.cli.compile import command
from weibsim.kernels import caching

command([], standalone_mode=False)
caching.load_or_build = lambda name, dispatcher, types, build: sys.exit(f"{name}{types}")
weibsim.fit(sys.argv[1], model="all", at=100, age=50, replicates=1000, workers=1)
weibsim.fit(sys.argv[1], model="bathtub", b_life=10)
weibsim.fit(sys.argv[1], method="all", replicates=1000)
sample = {"replicates": 100, "sample_size": [5, 200], "estimators": "mle"}
designs = [{"censoring": 0.5, "scheme": scheme} for scheme in ("type-1", "random")]
designs += [{"inspections": [1, 2]}, {"ages": [1, 2], "entry": 0.5}]
truth = {"family": "lognormal", "median": 1, "sigma": 1}
weibsim.run({"engine": "life", "truth": truth, "design": designs, **sample}, workers=1)
model = {"characteristic_life": [445, 72, 121], "exponents": [0.5, 6], "window": [15, 80]}
sample["estimators"] = ["mle", "least-squares"]
weibsim.run({"engine": "bathtub", "missions": [1], **model, **sample}, workers=1)
"""
    command = [WEIBSIM[0], "-c", program, ROOT / "docs/pumps.csv"]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 0, done.stderr
    assert str(caching.folders()[1]) in done.stdout


@pytest.mark.parametrize("was_complete", [True, False])
def test_compile_says_whether_a_read_only_cache_is_enough(was_complete, tmp_path, monkeypatch):
    (tmp_path / "kernel").touch()
    monkeypatch.setattr(caching, "folders", lambda: ([tmp_path, tmp_path / "empty"], None))
    monkeypatch.setattr(compile_command, "_call_every_kernel", lambda: None)
    monkeypatch.setattr(compiling._Process, "has_compiled", not was_complete)
    done = CliRunner().invoke(compile_command.command)
    assert done.output == (f"The kernels are ready, in {tmp_path}\n" if was_complete else "")
    assert was_complete or "nowhere to keep" in str(done.exception)


def test_plain_arrays_are_all_of_one_kind():
    ready = np.ones((3, 2))
    assert plain(ready) is ready
    frozen = np.frombuffer(ready.tobytes()).reshape(3, 2)
    for other in (frozen, ready.T.copy().T, ready.astype(int), np.broadcast_to(1.0, (3, 2))):
        array = plain(other)
        assert array.flags.carray and array.dtype == float and (array == ready).all()


def test_no_kernel_imports_numba_until_it_is_called():
    names = [".".join(path.relative_to(ROOT).with_suffix("").parts) for path in caching.SOURCES]
    program = f"import sys, {', '.join(names)}; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
