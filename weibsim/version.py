"""Release numbers, and the fingerprint of the code that is running."""

import hashlib
from collections.abc import Mapping
from functools import cache
from pathlib import Path

__version__ = "0.3.0"

_LABELS = {"numpy": "NumPy", "scipy": "SciPy", "numba": "Numba", "code": "weibsim's code"}


def versions() -> dict[str, str]:
    """Of weibsim, and of the libraries that decide its numbers. A result's manifest has these."""
    import numpy
    import scipy

    libraries = {"numpy": numpy.__version__, "scipy": scipy.__version__, "numba": _numba_version()}
    return {"weibsim": __version__, **libraries}


def fingerprint() -> dict[str, str]:
    """All that decides a block's bytes. Blocks are merged only where this is the same.

    Two builds can share a version number, so the code counts. That changes with every edit, so
    it stays out of a result's manifest.
    """
    return {**versions(), "code": _package_hash(Path(__file__).parent)}


@cache
def _numba_version() -> str:
    """Read without importing Numba, which takes a third of a second."""
    from importlib.metadata import version

    return version("numba")


def source_hash(source: bytes) -> str:
    """A short hash that is the same in a Windows checkout."""
    return hashlib.sha256(source.replace(b"\r\n", b"\n")).hexdigest()[:12]


@cache
def _package_hash(package: Path) -> str:
    modules = sorted(path.relative_to(package).parts for path in package.rglob("*.py"))
    sources = (
        b"%s\0%s\0" % ("/".join(parts).encode(), package.joinpath(*parts).read_bytes())
        for parts in modules
        if not any(part.startswith(".") for part in parts)  # editors' and Jupyter's copies
    )
    return source_hash(b"".join(sources))


def differences(theirs: Mapping[str, object], ours: Mapping[str, str]) -> str:
    """Where two sets of versions differ, as in "NumPy 2.4.6 there, 2.5.0 here"; else empty."""
    return "; ".join(
        f"{_LABELS.get(name, name)} {theirs.get(name, 'not recorded')} there, "
        f"{ours.get(name, 'none')} here"
        for name in {**ours, **theirs}
        if theirs.get(name) != ours.get(name)
    )
