"""Members of one kind, by the names that users type."""

import pkgutil
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, Generic, TypeVar

from weibsim.text import quoted, suggest

T = TypeVar("T")


class Registry(Mapping[str, T]):
    """Each member is given as "module:name" within `package`, and imported when first used."""

    def __init__(self, kind: str, package: str, members: Mapping[str, str]) -> None:
        self.kind = kind
        self._members: dict[str, str | T] = {k: f"{package}.{v}" for k, v in members.items()}

    def __getitem__(self, name: str) -> T:
        member = self._members[name]
        if isinstance(member, str):
            member = self._members[name] = pkgutil.resolve_name(member)
        return member

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)


def lookup_key(name: str) -> str:
    """The same for names that differ only in letter case, or in how words are parted."""
    return re.sub(r"[\s_-]+", "-", name.strip().lower())


class Additions(Generic[T]):
    """The members that users have added to those of a registry."""

    def __init__(self) -> None:
        self._members: dict[str, tuple[str, T]] = {}
        self._supposed: ContextVar[Callable[[str], T | None]] = ContextVar("supposed")

    def __iter__(self) -> Iterator[T]:
        return (member for _, member in self._members.values())

    def add(self, name: str, member: T) -> None:
        self._members[lookup_key(name)] = name, member

    def find(self, name: str) -> T | None:
        supposed = self._supposed.get(lambda _: None)(name)
        return supposed or self._members.get(lookup_key(name), (name, None))[1]

    def unknown(self, registry: Registry[Any], name: str) -> ValueError:
        names = [*registry, *(name for name, _ in self._members.values())]
        hint = suggest(name, names)
        hint += " If it is your own," if hint.endswith("?") else "; or, if it is your own,"
        return ValueError(f"unknown {registry.kind} {quoted(name)}; {hint} give its --plugin FILE")

    @contextmanager
    def supposing(self, find: Callable[[str], T | None]) -> Iterator[None]:
        """Within, and in this thread alone, `find` is asked first."""
        token = self._supposed.set(find)
        try:
            yield
        finally:
            self._supposed.reset(token)
