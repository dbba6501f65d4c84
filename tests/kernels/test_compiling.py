"""The cache, tried in fresh processes on a copy of the package with two small kernels."""

import os
import pkgutil
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from weibsim import kernels
from weibsim.kernels.compiling import plain

INNER = """
from weibsim.kernels.compiling import kernel

@kernel(inline=True)
def constant():
    return {}
"""
OUTER = """
import numpy as np
from weibsim.kernels.compiling import kernel
from weibsim.kernels.inner import constant

def times(factor):
    @kernel
    def product():
        return np.full(1, factor * constant())
    return product
"""
PROGRAM = """
import logging, sys
from weibsim.kernels.outer import times

assert "numba" not in sys.modules
logging.basicConfig(level=logging.INFO, stream=sys.stdout, format="%(message).9s")
sys.stderr.isatty = lambda: {terminal}
{first}
print(*(times(factor)()[0] for factor in {factors}))
"""


class Install:
    def __init__(self, root):
        self.root, self.kernels = root, root / "weibsim" / "kernels"
        self.kernels.mkdir(parents=True)
        (root / "weibsim" / "__init__.py").touch()
        for name in ("__init__.py", "caching.py", "compiling.py"):
            shutil.copy(Path(kernels.__file__).with_name(name), self.kernels)
        (self.kernels / "inner.py").write_text(INNER.format(2))
        (self.kernels / "outer.py").write_text(OUTER)
        self.cache = self.kernels / "__pycache__" / "weibsim"

    def start(self, factors=(1,), terminal=True, first=""):
        home = str(self.root / "home")
        env = {k: v for k, v in os.environ.items() if not k.startswith("NUMBA_")}
        env |= {"HOME": home, "XDG_CACHE_HOME": home, "PYTHONPATH": str(self.root)}
        program = PROGRAM.format(factors=factors, terminal=terminal, first=first)
        command = [sys.executable, "-B", "-c", program]
        return subprocess.Popen(command, cwd=self.root, env=env, stdout=subprocess.PIPE, text=True)

    def run(self, *args, **options):
        return self.start(*args, **options).communicate()[0].split()


@pytest.fixture
def install(tmp_path):
    return Install(tmp_path)


def test_processes_that_start_together_compile_once(install):
    outputs = [process.communicate()[0] for process in [install.start() for _ in range(3)]]
    assert sorted(outputs) == ["2\n", "2\n", "compiling\n2\n"]


def test_an_edit_in_another_file_is_noticed_even_during_a_run(install):
    edit = f"open('weibsim/kernels/inner.py', 'w').write({INNER.format(3)!r})"
    assert install.run(first=edit) == ["compiling", "2"]
    assert not [path for path in install.cache.glob("*/*") if not path.suffix]
    assert install.run() == ["compiling", "3"]
    (install.kernels / "inner.py").write_text(INNER.format(4))
    assert install.run() == ["compiling", "4"]
    (bathtub := install.root / "weibsim/bathtub/kernels").mkdir(parents=True)
    (bathtub / "newton.py").write_text("STEPS = 1")
    assert install.run() == ["compiling", "4"]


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


def test_a_read_only_install_uses_the_user_s_cache_or_none(install):
    # A file in a folder's place stops even the superuser.
    (install.kernels / "__pycache__").touch()
    (install.root / "home").touch()
    assert install.run() == ["compiling", "2"]
    (install.root / "home").unlink()
    assert install.run() == ["compiling", "2"]
    assert install.run() == ["2"]


def test_old_versions_are_cleared_away(install):
    for age in range(9):
        (install.cache / str(age)).mkdir(parents=True)
        os.utime(install.cache / str(age), (0, 1000 - age))
    install.run()
    assert sorted(p.name for p in install.cache.iterdir() if len(p.name) == 1) == ["0", "1", "2"]


def test_plain_arrays_are_all_of_one_kind():
    ready = np.ones((3, 2))
    assert plain(ready) is ready
    frozen = np.frombuffer(ready.tobytes()).reshape(3, 2)
    for other in (frozen, ready.T.copy().T, ready.astype(int), np.broadcast_to(1.0, (3, 2))):
        array = plain(other)
        assert array.flags.carray and array.dtype == float and (array == ready).all()


def test_no_kernel_imports_numba_until_it_is_called():
    names = [module.name for module in pkgutil.walk_packages(kernels.__path__, "weibsim.kernels.")]
    names.append("weibsim.bathtub.kernels.batches")
    program = f"import sys, {', '.join(names)}; sys.exit('numba' in sys.modules)"
    subprocess.run([sys.executable, "-c", program], check=True)
