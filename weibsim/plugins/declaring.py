"""The decorators `weibsim.estimator` and `weibsim.interval`."""

import inspect
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from weibsim.distributions.registry import FAMILIES
from weibsim.errors import ArgumentError, InputError, checked_call
from weibsim.plugins import files, known
from weibsim.plugins.live import LiveCode
from weibsim.plugins.plugin import ESTIMATOR, INTERVAL, Function, Plugin
from weibsim.text import printable, quoted, suggest

F = TypeVar("F", bound=Function)

_LONGEST_NAME = 60
_ARGUMENTS = {ESTIMATOR: ("data",), INTERVAL: ("data", "target", "confidence")}


@checked_call
def estimator(
    name: str,
    *,
    model: str | None = None,
    batched: bool = False,
    equivariant: bool = False,
    finite_moments: bool = False,
) -> Callable[[F], F]:
    """Make a function an estimator that studies, `fit` and `plan` know as `name`.

    The function takes one `LifeData`. It returns `{"shape": ..., "scale": ...}`, or for a lognormal
    `{"median": ..., "sigma": ...}`, or None where it has no estimate. It is left as it was.

    Parameters
    ----------
    name
        Any short text but a built-in name. It replaces an earlier plug-in of that name.
    model
        The one family that it fits. A loglogistic must be declared, having the Weibull's keys.
    batched
        It takes a `Batch` and returns an array for each key, with NaN for no estimate.
    equivariant
        Given the times a t^b, it fits the distribution of a T^b. One simulation, at shape 1 and
        scale 1, then serves a whole grid, and `fit` can give exact limits.
    finite_moments
        Its estimates have every moment. Otherwise heavy tails are judged from the replicates.

    References
    ----------
    docs/plugins.md has examples, and says what becomes of an exception.
    """
    if model is not None and model not in list(FAMILIES):
        raise InputError(f"unknown model {quoted(model)}; {suggest(str(model), FAMILIES)}")
    return _decorator(Plugin(ESTIMATOR, name, batched, equivariant, finite_moments, model))


@checked_call
def interval(name: str, *, batched: bool = False, equivariant: bool = False) -> Callable[[F], F]:
    """Make a function an interval method that studies and `fit` know as `name`.

    The function takes a `LifeData`, a target's name such as "b10", and the two-sided confidence as
    a fraction. It returns `(lower, upper)`, or None where it has no limits. It is left as it was.

    Parameters
    ----------
    name
        Any short text but a built-in name. It replaces an earlier plug-in of that name.
    batched
        It takes a `Batch` and returns two arrays, with NaN for no limits.
    equivariant
        Given the times a t^b, its limits are those on the distribution of a T^b.

    References
    ----------
    docs/plugins.md has examples. Each limit should miss with chance (1 - confidence) / 2.
    """
    return _decorator(Plugin(INTERVAL, name, batched, equivariant))


def _decorator(plugin: Plugin) -> Callable[[F], F]:
    kind, name = plugin.kind, plugin.name
    if not isinstance(name, str):
        raise ArgumentError(f'a plug-in needs a name, as in @weibsim.{kind}("mine")')
    if not 0 < len(name) <= _LONGEST_NAME or name != printable(name).strip():
        raise InputError(
            f"{quoted(name)} cannot name a plug-in; use 1 to {_LONGEST_NAME} printable characters, "
            "with no space at either end"
        )
    if known.is_taken(kind, name):
        raise InputError(f"weibsim has its own use for the name {quoted(name)}; choose another")
    for option in ("batched", "equivariant", "finite_moments"):
        if not isinstance(value := getattr(plugin, option), bool):
            raise ArgumentError.wrong_type(option, value, "True or False")

    def declare(function: F) -> F:
        try:
            with suppress(ValueError):  # a compiled function may have no signature
                inspect.signature(function, follow_wrapped=False).bind(*_ARGUMENTS[kind])
        except TypeError:
            wanted = ", ".join(_ARGUMENTS[kind])
            raise ArgumentError(f"{plugin.label} must be a function of ({wanted})") from None
        if not files.collect(plugin, function):
            known.add(replace(plugin, code=LiveCode(function, plugin.label)))
        return function

    return declare
