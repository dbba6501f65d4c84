"""Machine code on disk, in a folder named after all the kernels' sources.

Numba's own cache would miss an edit to a function inlined from another file, and lets processes
that start together each compile. Saving and loading need Numba's private names. Should one of
those change, kernels are compiled as if there were no cache.
"""

import hashlib
import os
import pickle
import re
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from weibsim.cores import stop_if_abandoned

_PACKAGE = Path(__file__).parent.parent
_VERSIONS_KEPT = 4
# After this long, the process that holds the lock is taken to be suspended.
_MOST_SECONDS_WAITED = 120
# Besides the processor, these change the machine code.
_SETTINGS = "OPT", "BOUNDSCHECK", "DEBUGINFO", "LOOP_VECTORIZE", "SLP_VECTORIZE"
_OWN_NAME = re.compile(r"[0-9a-f]{20}(\.lock)?")


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:20]


def _sources() -> dict[Path, bytes]:
    """The package's files that define kernels."""
    every = ((path, path.read_bytes()) for path in sorted(_PACKAGE.rglob("[!.]*.py")))
    return {path: source for path, source in every if re.search(rb"\n *@kernel\b", source)}


SOURCES = _sources()


def load_or_build(name: str, dispatcher: Any, types: Any, build: Callable[[], None]) -> None:
    """Give a Numba `dispatcher` its code for `types`: from disk, or by calling `build`."""
    try:
        processor = dispatcher.targetctx.codegen().magic_tuple()
    except AttributeError:
        return build()
    settings = [os.environ.get(f"NUMBA_{setting}") for setting in _SETTINGS]
    file_name = digest((name, types, processor, settings))
    read_only, folder = folders()
    if any(_load(each / file_name, dispatcher) for each in (*read_only, folder) if each):
        return None
    if folder is None:
        return build()

    from filelock import FileLock

    with ExitStack() as stack:
        with suppress(OSError, NotImplementedError):  # some file systems have no locks
            stack.enter_context(FileLock(folder / f"{file_name}.lock", _MOST_SECONDS_WAITED))
        if not _load(folder / file_name, dispatcher):
            build()
            _save(folder / file_name, dispatcher.overloads[types])
    return None


def _load(path: Path, dispatcher: Any) -> bool:
    with suppress(OSError, ImportError, AttributeError, TypeError):
        from numba.core.compiler import CompileResult
        from numba.core.compiler_lock import global_compiler_lock
        from numba.core.runtime.nrt import rtsys

        content = path.read_bytes()
        checksum, code = content[:32], content[32:]
        if hashlib.sha256(code).digest() == checksum:
            with global_compiler_lock, holding_signals():
                # Compiled code needs only the runtime, which starts far sooner than the compiler.
                rtsys.initialize(context := dispatcher.targetctx)
                dispatcher.add_overload(CompileResult._rebuild(context, *pickle.loads(code)))
            return True
    return False


def _save(path: Path, compiled: Any) -> None:
    with suppress(OSError, ImportError, AttributeError, TypeError):
        from numba.core.serialize import dumps

        if not compiled.library.has_dynamic_globals and _sources() == SOURCES:
            code = dumps(compiled._reduce())
            path.write_bytes(hashlib.sha256(code).digest() + code)


@cache
def folders() -> tuple[list[Path], Path | None]:
    """This version's first folder that can be written to, after any that can only be read."""
    import llvmlite
    import numba

    places = [os.environ.get("NUMBA_CACHE_DIR"), _PACKAGE / "kernels" / "__pycache__"]
    with suppress(ImportError):
        from numba.misc.appdirs import user_cache_dir

        places.append(user_cache_dir("numba", appauthor=False))
    versions = numba.__version__, llvmlite.__version__, np.__version__, sys.version
    name = digest((list(SOURCES.values()), versions))
    wanted = [Path(place, "weibsim", name) for place in places if place]
    for number, folder in enumerate(wanted):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        with suppress(OSError):
            folder.touch()
            _clear_old_versions(folder.parent)
        return wanted[:number], folder
    return wanted, None


def _clear_old_versions(parent: Path) -> None:
    versions = sorted(filter(_is_a_version, parent.iterdir()), key=os.path.getmtime)
    for old in versions[:-_VERSIONS_KEPT]:
        for file in old.iterdir():
            file.unlink()
        old.rmdir()


def _is_a_version(folder: Path) -> bool:
    """Whether it holds only what this module makes. A user's folders may well lie beside it."""
    if folder.is_symlink() or not (folder.is_dir() and _OWN_NAME.fullmatch(folder.name)):
        return False
    return all(file.is_file() and _OWN_NAME.fullmatch(file.name) for file in folder.iterdir())


@contextmanager
def holding_signals() -> Iterator[None]:
    """Hold Ctrl-C until the compiler's next pass. In a callback from LLVM it would be lost."""
    from numba.core import event

    held: list[int] = []
    handlers: dict[int, Any] = {}

    def hold(number: int, _: object) -> None:
        held.append(number)

    def deliver(*_: object) -> None:
        while held:
            handlers[held[-1]](held.pop(), None)
        stop_if_abandoned()

    is_main = threading.current_thread() is threading.main_thread()
    for number in (signal.SIGINT, signal.SIGTERM):
        if is_main and callable(signal.getsignal(number)):
            handlers[number] = signal.signal(number, hold)
    listener = type("Listener", (event.Listener,), {"on_start": deliver, "on_end": deliver})
    try:
        with event.install_listener("numba:run_pass", listener()):
            yield
    finally:
        for caught, handler in handlers.items():
            if signal.getsignal(caught) is hold:  # or else the handler has named its successor
                signal.signal(caught, handler)
        deliver()
