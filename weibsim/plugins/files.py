"""`--plugin FILE`. The file goes to workers as source, with its imports from the same folder."""

import importlib
import inspect
import linecache
import os
import sys
import threading
import traceback
from collections.abc import Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType

from weibsim.errors import InputError, RunError, brief
from weibsim.plugins import known
from weibsim.plugins.plugin import Code, Function, Plugin
from weibsim.plugins.sources import PACKAGE_FILE, SourceFile, imported_names, imported_sources
from weibsim.registry import lookup_key
from weibsim.text import printable
from weibsim.version import source_hash

Sources = tuple[SourceFile, ...]  # the file itself comes first
Declared = dict[Plugin, Function]

_declared: ContextVar[Declared | None] = ContextVar("declared", default=None)
_loaded: dict[Sources, Declared] = {}
_loading = threading.RLock()


@dataclass(frozen=True)
class FileCode(Code):
    sources: Sources
    plugin: Plugin
    hash: str

    def function(self) -> Function:
        try:
            with _loading:
                declared = _loaded.get(self.sources) or _run(self.sources)
            return declared[self.plugin]
        except (Exception, SystemExit) as error:
            raise RunError(
                f"{self.plugin.label} cannot be loaded in a worker ({brief(error)}); give every "
                "worker the packages and data files that it uses"
            ) from error

    def digest(self) -> str:
        return self.hash


def load_plugins(paths: Sequence[str]) -> None:
    """Run each file, and make the plug-ins that it declares known."""
    homes: dict[tuple[str, str], str] = {}
    for path in {os.path.realpath(path): path for path in paths}.values():
        for plugin in _load(path):
            if (home := homes.setdefault(_key(plugin), path)) != path:
                message = f"{plugin.label} is also in {home}; rename one"
                raise InputError.at(path, printable(message))
            known.add(plugin)


def collect(plugin: Plugin, function: Function) -> bool:
    """Take a declaration for the file that is being run, if it is that file's."""
    home = sys.modules.get(function.__module__) if inspect.isfunction(function) else None
    if (declared := _declared.get()) is None or (home and not _is_ours(home)):
        return False
    if _key(plugin) in map(_key, declared):
        raise InputError(f"{plugin.label} is declared twice; rename one")
    declared[plugin] = function
    return True


def _key(plugin: Plugin) -> tuple[str, str]:
    return plugin.kind, lookup_key(plugin.name)


def _load(path: str) -> list[Plugin]:
    text, resolved = _read(path), Path(path).resolve()
    folder = str(resolved.parent)
    main = SourceFile(f"weibsim_plugin_{source_hash(text.encode())}", str(resolved), text)
    imported = imported_sources(imported_names(text), folder)
    sources = (main, *(each for each in imported if _goes_with(main, each)))
    # Anything else beside it, such as a compiled module, is found as for a script.
    if folder not in sys.path:
        sys.path.append(folder)
    before = known.all_plugins()
    try:
        with _loading:
            declared = _run(sources)
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        files = {source.path: source.path for source in sources} | {main.path: path}
        places = [(files[f.filename], f.lineno) for f in frames if f.filename in files]
        if isinstance(error, SyntaxError) and error.filename in files:
            places.append((files[error.filename], error.lineno))
        file, line = places[-1] if places else (path, None)
        message = str(error) if isinstance(error, InputError) else f"cannot be run: {brief(error)}"
        raise InputError.at(file, message, line) from error
    if not declared and known.all_plugins() == before:
        message = (
            'declares no plug-in; put @weibsim.estimator("mine") or @weibsim.interval("mine") '
            "above a function"
        )
        raise InputError.at(path, message)
    # By now the file may have put other folders on the path. What it imports there counts too.
    hashed = dict.fromkeys([*sources, *imported_sources(imported_names(text), folder)])
    digest = source_hash("\0".join(source.text for source in hashed).encode())
    return [replace(plugin, code=FileCode(sources, plugin, digest)) for plugin in declared]


def _goes_with(main: SourceFile, source: SourceFile) -> bool:
    """Whether it is beside the file, and was not already imported in the usual way."""
    loaded = sys.modules.get(source.module.partition(".")[0])
    is_beside = Path(source.path).is_relative_to(Path(main.path).parent)
    return is_beside and source.path != main.path and (loaded is None or _is_ours(loaded))


def _read(path: str) -> str:
    try:
        return decode_source(Path(path).read_bytes())
    except OSError as error:
        message = f"cannot be read ({error.strerror}); --plugin takes a Python file"
        raise InputError.at(path, message) from error
    except (SyntaxError, ValueError) as error:
        message = "is not Python source text; save it as a UTF-8 .py file"
        raise InputError.at(path, message) from error


class _FromSource(MetaPathFinder, Loader):
    """Imports the text that was hashed, whatever is on this machine's disk."""

    def __init__(self) -> None:
        self.sources: dict[str, SourceFile] = {}

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        if (source := self.sources.get(name)) is None:
            return None
        spec, file = ModuleSpec(name, self), Path(source.path)
        spec.submodule_search_locations = [str(file.parent)] if file.name == PACKAGE_FILE else None
        return spec

    def exec_module(self, module: ModuleType) -> None:
        _, path, text = self.sources[module.__name__]
        module.__file__ = path
        linecache.cache[path] = len(text), None, text.splitlines(keepends=True), path
        exec(compile(text, path, "exec", dont_inherit=True), vars(module))


_IMPORTER = _FromSource()


def _is_ours(module: ModuleType) -> bool:
    return getattr(module, "__loader__", None) is _IMPORTER


def _run(sources: Sources) -> Declared:
    if _IMPORTER not in sys.meta_path:
        sys.meta_path.insert(0, _IMPORTER)
    for source in sources:
        # A worker outlives a run, and may hold an earlier version.
        sys.modules.pop(source.module, None)
        _IMPORTER.sources[source.module] = source
    declared: Declared = {}
    token = _declared.set(declared)
    try:
        importlib.import_module(sources[0].module)
    finally:
        _declared.reset(token)
    _loaded[sources] = declared
    return declared
