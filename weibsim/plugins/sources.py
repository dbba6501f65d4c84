"""The source of the user's own modules that a plug-in imports."""

import ast
import site
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cache
from importlib.machinery import PathFinder
from importlib.util import decode_source, find_spec
from os.path import abspath
from pathlib import Path
from typing import NamedTuple

PACKAGE_FILE = "__init__.py"


class SourceFile(NamedTuple):
    module: str
    path: str
    text: str


def imported_sources(names: Iterable[str], *folders: str) -> list[SourceFile]:
    """The user's modules among `names`, sought in `folders` first, and all that they import.

    A package counts whole.
    """
    pending, sources = list(dict.fromkeys(names)), []
    for name in pending:
        for place in filter(is_users, dict.fromkeys(map(abspath, _places(name, folders)))):
            for source in _modules(name, Path(place)):
                sources.append(source)
                pending += [new for new in imported_names(source.text) if new not in pending]
    return sources


@cache
def imported_names(text: str) -> tuple[str, ...]:
    """The top-level modules that this source imports anywhere, in a function too."""
    names = []
    with suppress(SyntaxError, ValueError):  # running it will say where
        for node in ast.walk(ast.parse(text)):
            match node:
                case ast.Import():
                    names += [alias.name for alias in node.names]
                case ast.ImportFrom(module=str(name), level=0):
                    names.append(name)
                case ast.Call(args=[ast.Constant(str(name))]):
                    names += [name] if ast.unparse(node.func).endswith("import_module") else []
    return tuple(dict.fromkeys(name.partition(".")[0] for name in names))


@cache
def is_users(path: str) -> bool:
    """Whether it is outside Python, its installed packages and weibsim."""
    others = [sysconfig.get_path("stdlib"), *site.getsitepackages(), site.getusersitepackages()]
    folders = [Path(str(folder)).resolve() for folder in (*others, Path(__file__).parent.parent)]
    resolved = Path(path).resolve()
    return "site-packages" not in resolved.parts and not any(map(resolved.is_relative_to, folders))


def _places(name: str, folders: Iterable[str]) -> list[str]:
    """A module's file, or a package's folders, found without importing it."""
    module = sys.modules.get(name)
    if name == "__main__":
        return [file] if (file := getattr(module, "__file__", None)) else []
    spec = getattr(module, "__spec__", None)
    if name not in sys.stdlib_module_names and not (spec and spec.has_location):
        with suppress(ImportError, ValueError):
            spec = PathFinder.find_spec(name, [*folders, *sys.path]) or find_spec(name)
    if spec and spec.submodule_search_locations:
        return list(spec.submodule_search_locations)
    return [str(spec.origin)] if spec and spec.has_location else []


def _modules(name: str, place: Path) -> Iterator[SourceFile]:
    files = set(place.rglob("*.py")) if place.is_dir() else {place}
    # A folder with no __init__.py is a package too, as if it had an empty one.
    folders = {folder for file in files for folder in file.parents if folder.is_relative_to(place)}
    for file in sorted(files | {folder / PACKAGE_FILE for folder in folders}):
        parts = [part.removesuffix(".py") for part in file.relative_to(place).parts]
        if file.suffix == ".py" and all(part.isidentifier() for part in parts):
            with suppress(OSError, SyntaxError, ValueError):  # importing it will say why
                text = decode_source(file.read_bytes()) if file in files else ""
                yield SourceFile(
                    ".".join([name, *parts]).removesuffix(".__init__"), str(file), text
                )
