"""Machine code on disk, in a folder named after all the kernels' sources.

Numba's own cache would miss an edit to a function inlined from another file, and lets processes
that start together each compile.
"""

import hashlib
import os
import pickle
import shutil
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

_HERE = Path(__file__).parent
# The only packages whose kernels are kept on disk: an edit to either gives a new folder.
PACKAGES = ("weibsim.kernels", "weibsim.bathtub.kernels")
_VERSIONS_KEPT = 4
# After this long, the process that holds the lock is taken to be suspended.
_MOST_SECONDS_WAITED = 120


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


def _sources() -> list[bytes]:
    folders = (_HERE.parent.parent.joinpath(*name.split(".")) for name in PACKAGES)
    return [path.read_bytes() for folder in folders for path in sorted(folder.glob("[!.]*.py"))]


_SOURCES_AT_IMPORT = _sources()


def load_or_build(name: str, dispatcher: Any, types: Any, build: Callable[[], None]) -> None:
    """Give a Numba `dispatcher` its code for `types`: from disk, or by calling `build`."""
    from filelock import FileLock

    if (folder := _folder()) is None:
        return build()
    processor = dispatcher.targetctx.codegen().magic_tuple()
    settings = sorted(item for item in os.environ.items() if item[0].startswith("NUMBA_"))
    path = folder / digest((name, types, processor, settings))
    if _load(path, dispatcher):
        return None
    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # some file systems have no locks
            stack.enter_context(FileLock(path.with_suffix(".lock"), _MOST_SECONDS_WAITED))
        if not _load(path, dispatcher):
            build()
            _save(path, dispatcher.overloads[types])
    return None


def _load(path: Path, dispatcher: Any) -> bool:
    from numba.core.compiler import CompileResult
    from numba.core.compiler_lock import global_compiler_lock
    from numba.core.runtime.nrt import rtsys

    try:
        content = path.read_bytes()
    except OSError:
        return False
    checksum, code = content[:32], content[32:]
    if hashlib.sha256(code).digest() != checksum:
        return False
    context = dispatcher.targetctx
    with global_compiler_lock:
        # Compiled code needs only the runtime, which starts far sooner than the whole compiler.
        rtsys.initialize(context)
        dispatcher.add_overload(CompileResult._rebuild(context, *pickle.loads(code)))
    return True


def _save(path: Path, compiled: Any) -> None:
    from numba.core.serialize import dumps

    with suppress(OSError):
        if not compiled.library.has_dynamic_globals and _sources() == _SOURCES_AT_IMPORT:
            code = dumps(compiled._reduce())
            path.write_bytes(hashlib.sha256(code).digest() + code)


@cache
def _folder() -> Path | None:
    """The first place that can be written to, cleared of all but the latest versions."""
    import llvmlite
    import numba
    from numba.misc.appdirs import user_cache_dir

    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version
    places = [_HERE / "__pycache__", user_cache_dir("numba", appauthor=False)]
    for place in filter(None, [os.environ.get("NUMBA_CACHE_DIR"), *places]):
        folder = Path(place, "weibsim", digest((_SOURCES_AT_IMPORT, versions)))
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        with suppress(OSError):
            folder.touch()
            by_age = sorted(folder.parent.iterdir(), key=lambda other: other.stat().st_mtime)
            for old in by_age[:-_VERSIONS_KEPT]:
                shutil.rmtree(old, ignore_errors=True)
        return folder if _SOURCES_AT_IMPORT else None
    return None
