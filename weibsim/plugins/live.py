"""A plug-in that was declared in Python: in a module, a script or a notebook."""

import dis
import hashlib
import pickle
import sys
import threading
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, suppress
from dataclasses import dataclass
from functools import lru_cache
from types import CodeType, FunctionType, ModuleType, NoneType
from typing import Any

import numpy as np

from weibsim.errors import RunError, brief
from weibsim.plugins.plugin import Code, Function
from weibsim.plugins.sources import imported_sources, is_users
from weibsim.version import source_hash

_DEEPEST = 60
_CLASS_LABELS = ("__dict__", "__weakref__", "__module__", "__firstlineno__", "__slotnames__")
# What cloudpickle sends by value is a setting of the whole process.
_pickling = threading.Lock()


@dataclass(frozen=True, eq=False)
class LiveCode(Code):
    """It is hashed and sent as it is at the time, since a notebook's variables change."""

    live: Function
    label: str

    def function(self) -> Function:
        return self.live

    def digest(self) -> str:
        reach = _Reach(self.live)
        sources = imported_sources(sorted(reach.imports))
        return source_hash("\0".join([reach.values, *(each.text for each in sources)]).encode())

    def __reduce__(self) -> tuple[Any, ...]:
        return _received, (self._pickled(), sys.version_info[:2], self.label)

    def _pickled(self) -> bytes:
        import cloudpickle

        with _pickling:
            with suppress(Exception), ExitStack() as stack:
                registered = cloudpickle.list_registry_pickle_by_value()
                for name in _Reach(self.live).own_modules - registered:
                    cloudpickle.register_pickle_by_value(sys.modules[name])
                    stack.callback(cloudpickle.unregister_pickle_by_value, sys.modules[name])
                return bytes(cloudpickle.dumps(self.live))
            # It holds something like a library's handle, so a worker must import its module.
            try:
                return bytes(cloudpickle.dumps(self.live))
            except Exception as error:
                raise RunError(
                    f"{self.label} cannot be sent to workers ({brief(error)}); move it to a "
                    "module of its own, or run with workers=1"
                ) from error


@lru_cache(maxsize=64)
def _received(pickled: bytes, python: tuple[int, int], label: str) -> LiveCode:
    """Workers unpickle a task as a part of running it, so these errors reach the user."""
    if python != sys.version_info[:2]:
        raise RunError(
            f"{label} is bytecode of Python {python[0]}.{python[1]}, which a worker does not have; "
            "load it with --plugin, which sends its source"
        )
    try:
        return LiveCode(pickle.loads(pickled), label)
    except Exception as error:
        raise RunError(
            f"{label} cannot be loaded in a worker ({brief(error)}); give every worker the "
            "packages that it uses"
        ) from error


class _Reach:
    """The user's `own_modules` that a function reaches, its `imports`, and a hash of its `values`.

    Source files alone would not do. A notebook has none, a closure's values are in none, and a
    module's file may have changed since it was imported.
    """

    def __init__(self, function: object) -> None:
        self.own_modules: set[str] = set()
        self.imports: set[str] = set()
        home = getattr(function, "func", function)  # of a partial
        # Its own package is the user's, even if it is installed.
        self._package = str(getattr(home, "__module__", "")).partition(".")[0]
        self._seen: dict[int, tuple[int, object]] = {}
        self.values = self._hash(function, 0)

    def _is_own(self, module: str) -> bool:
        top, file = module.partition(".")[0], getattr(sys.modules.get(module), "__file__", None)
        self.imports.add(top)
        if module == "__main__" or module not in sys.modules:
            return True
        if file and (top == self._package or is_users(file)):
            self.own_modules.add(module)
        return module in self.own_modules

    def _hash(self, value: Any, depth: int) -> str:
        if type(value) in (str, bytes, bool, int, float, complex, NoneType):
            return repr(value)
        if type(value) not in (tuple, frozenset):  # whose identity is an accident
            if id(value) in self._seen:
                return f"again {self._seen[id(value)][0]}"
            self._seen[id(value)] = len(self._seen), value
        parts = self._parts(value) if depth < _DEEPEST else ()
        hashes = [type(value).__name__, *(self._hash(part, depth + 1) for part in parts)]
        return hashlib.sha256("\0".join(hashes).encode(errors="backslashreplace")).hexdigest()

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) in (list, tuple, dict):  # a subclass has code of its own
            return value.items() if isinstance(value, dict) else list(value)
        match value:
            case set() | frozenset():
                return sorted(value, key=repr)
            case np.ndarray() if not value.dtype.hasobject:
                return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()
            case np.random.RandomState() | np.random.Generator():
                return ()  # SciPy's distributions hold one, whose state differs in every process
            case CodeType():
                return value.co_code, value.co_exceptiontable, value.co_names, value.co_consts
            case FunctionType():
                return self._function_parts(value)
            case type() if self._is_own(str(value.__module__)):
                members = {k: v for k, v in vars(value).items() if k not in _CLASS_LABELS}
                return value.__bases__, members
            case type() | ModuleType():
                return [value.__name__]
            case property():
                return [value.fget]
        with suppress(Exception):  # a library's cache or compiler has a state that does not count
            state = vars(value) if self._is_own(type(value).__module__) else None
            return type(value), value.__wrapped__, state
        with suppress(Exception):
            return [list(p) if isinstance(p, Iterator) else p for p in value.__reduce_ex__(4)]
        return [type(value)]

    def _function_parts(self, function: FunctionType) -> list[Any]:
        # functools.wraps gives a wrapper the __module__ of what it wraps, but not its globals.
        is_own = self._is_own(str(function.__globals__.get("__name__")))
        if not (is_own or self._is_own(str(function.__module__)) or "<" in function.__qualname__):
            return [function.__module__, function.__qualname__]
        used: list[Any] = [vars(function)]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # not yet assigned
                used.append(cell.cell_contents)
        if not is_own:  # a library's wrapper, which may hold the user's function
            return used
        codes = [function.__code__]
        for code in codes:
            codes += [each for each in code.co_consts if isinstance(each, CodeType)]
            for step in dis.get_instructions(code):
                if step.opname == "IMPORT_NAME":
                    self.imports.add(step.argval.partition(".")[0])
                elif step.opname in ("LOAD_GLOBAL", "LOAD_NAME"):
                    used.append(function.__globals__.get(step.argval))
        names = [name for code in codes for name in code.co_names]
        opened = set()
        for value in used:
            if isinstance(value, ModuleType) and value not in opened:
                opened.add(value)
                used += map(vars(value).get, names) if self._is_own(value.__name__) else ()
        return [function.__code__, function.__defaults__, function.__kwdefaults__, *used]
