"""A plug-in as an estimator or an interval method: calling it, and checking what it gives."""

import math
import traceback
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from weibsim.arrays import Bools, Floats
from weibsim.data.samples import EVERY_KIND, Samples
from weibsim.designs.schemes import Scheme
from weibsim.distributions.family import Family, LogLocationScale, Model
from weibsim.distributions.registry import FAMILIES
from weibsim.errors import InputError
from weibsim.estimators.base import Estimator
from weibsim.intervals.base import Analysis, IntervalMethod, Limits
from weibsim.plugins.batch import batch_of, data_set
from weibsim.plugins.failures import Failures, record, watching
from weibsim.plugins.plugin import ANY_MODEL, Function, Plugin
from weibsim.targets import NAMED_TARGETS, ShapeParameter, Target
from weibsim.text import quoted

_MOST_SAMPLES, _MOST_BATCHED_SAMPLES = 2000, 20_000
_LONGEST_TRACEBACK = 6000
# The trial of equivariance takes each time t to 100 sqrt(t), in a few samples.
_LOG_FACTOR, _POWER, _MOST_TRIED = math.log(100), 0.5, 5
# Its leeway is for an optimiser's tolerance, in sigmas; and for resampling, in the limits' widths.
_LEEWAY, _LIMITS_LEEWAY = 0.02, 0.25

_passed_the_trial: list[Function] = []


class _WrongAnswerError(Exception):
    """What a plug-in returned cannot be used. The message follows "It returned"."""


@dataclass(frozen=True)
class PluginEstimator(Estimator):
    plugin: Plugin

    kinds_of_data = EVERY_KIND

    @property
    def equivariant(self) -> bool:  # type: ignore[override]
        return self.plugin.equivariant

    @property
    def most_bootstrap_samples(self) -> int:
        return _MOST_BATCHED_SAMPLES if self.plugin.batched else _MOST_SAMPLES

    def fits(self, model: Model) -> bool:
        """Undeclared, its keys say what it fits, so shape and scale can only be a Weibull's."""
        if self.plugin.model == ANY_MODEL:
            return True
        keys = model.family.parameters
        family = self.plugin.model or next(n for n in FAMILIES if FAMILIES[n].parameters == keys)
        return model.sigma is None and model.family.name == family

    def fit(self, samples: Samples, model: Model) -> LogLocationScale:
        def lines(samples: Samples) -> Floats:
            return np.asarray(_answers(self.plugin, samples, [()], partial(_line, model.family))[0])

        def strays(moved: Samples, before: Floats) -> Bools:
            mu, sigma = _LOG_FACTOR + _POWER * before[0], _POWER * before[1]
            return np.asarray((abs(lines(moved) - [mu, sigma]) > _LEEWAY * sigma).any(axis=0))

        _require_equivariance(self.plugin, samples, found := lines(samples), strays)
        return model.family(*found)

    def tail_index(self, target: Target, scheme: Scheme) -> float | None:
        return math.inf if self.plugin.finite_moments else None


def _line(family: Family, answer: Any, width: int) -> Floats:
    """mu and sigma, from the family's parameters by name."""
    names = family.parameters
    if not isinstance(answer, Mapping) or set(answer) != set(names):
        given = _shown(answer)
        if isinstance(answer, Mapping):
            given = f"the keys {', '.join(map(quoted, answer))}" if answer else "no keys"
        wanted = ", ".join(f'"{name}": ...' for name in names)
        raise _WrongAnswerError(f"{given}; for a {family.name}, return {{{wanted}}} or None")
    values = _numbers({name: answer[name] for name in names}, width)
    line = np.empty((2, width))
    for name, row in zip(names, values, strict=True):
        if (wrong := row[(row <= 0) | np.isinf(row)]).size:
            raise _WrongAnswerError(
                f"{wrong[0]:g} as {name}, which must be finite and above 0; return None where "
                "there is no estimate"
            )
        if isinstance(target := NAMED_TARGETS[name], ShapeParameter):
            line[1] = row**-target.power
        else:
            line[0] = np.log(row)
    return np.where(np.isnan(values).any(axis=0), np.nan, line)


class PluginInterval(IntervalMethod):
    uses_estimator = False

    def __init__(self, plugin: Plugin) -> None:
        vars(self).update(name=plugin.name, equivariant=plugin.equivariant)
        self.plugin = plugin

    def limits(self, analysis: Analysis, targets: Sequence[Target], tail: float) -> list[Limits]:
        questions = [(target.name, round(1 - 2 * tail, 12)) for target in targets]
        found = _answers(self.plugin, analysis.samples, questions, _ends)
        for target, question, ends in zip(targets, questions, found, strict=True):
            if target.equivariant:
                strays = partial(self._strays, target, question)
                _require_equivariance(self.plugin, analysis.samples, ends, strays)
        return [Limits.of(lower, upper) for lower, upper in found]

    def _strays(
        self, target: Target, question: tuple[str, float], moved: Samples, before: Floats
    ) -> Bools:
        with np.errstate(divide="ignore", invalid="ignore"):
            logs, found = np.log(before), np.log(_answers(self.plugin, moved, [question], _ends)[0])
            due = (
                logs - target.power * np.log(_POWER)
                if isinstance(target, ShapeParameter)
                else _LOG_FACTOR + _POWER * logs
            )
            return np.asarray((abs(found - due) > _LIMITS_LEEWAY * (due[1] - due[0])).any(axis=0))

    def describe(self, analysis: Analysis, limits: Limits) -> str:
        return f"the plug-in {self.name}"


def _ends(answer: Any, width: int) -> Floats:
    is_listed = isinstance(answer, tuple | list) or np.ndim(answer) > 0
    if not is_listed or len(answer) != 2:
        raise _WrongAnswerError(f"{_shown(answer)}; return (lower, upper) or None")
    lower, upper = answer
    ends = _numbers({"the lower limit": lower, "the upper limit": upper}, width)
    if (crossed := ends[:, ends[0] > ends[1]]).size:
        raise _WrongAnswerError(
            f"a lower limit of {crossed[0, 0]:g}, which is above the upper, {crossed[1, 0]:g}"
        )
    return ends


def _answers(
    plugin: Plugin,
    samples: Samples,
    questions: Sequence[tuple[Any, ...]],
    read: Callable[[Any, int], Floats],
) -> Floats:
    """Two numbers for each question and sample, shaped (questions, 2, samples); NaN for none.

    A question is the function's arguments after the data. `read` checks what the function gave for
    so many data sets. A batch that fails is tried again one data set at a time, so that a failure
    costs only its own replicate.
    """
    assert plugin.code
    function, batch, width = plugin.code.function(), batch_of(samples), samples.width
    found = np.full((len(questions), 2, width), np.nan)
    failed, first, first_traceback = 0, 0, ""

    def ask(number: int, start: int, end: int) -> BaseException | None:
        try:
            data = batch[start:end] if plugin.batched else data_set(batch, start)
            if (answer := function(data, *questions[number])) is not None:
                found[number, :, start:end] = read(answer, end - start)
        except MemoryError:
            raise  # it would make the result depend on the machine
        except (Exception, SystemExit) as error:
            return error
        return None

    unanswered = list(range(len(questions)))
    if plugin.batched and width > 1:
        unanswered = [number for number in unanswered if ask(number, 0, width) is not None]
    ever_answered = len(unanswered) < len(questions)
    for each in range(width if unanswered else 0):
        outcomes = [ask(number, each, each + 1) for number in unanswered]
        errors = [error for error in outcomes if error is not None]
        ever_answered |= len(errors) < len(outcomes)
        if errors and not failed:
            first, first_traceback = each, _described(errors[0])
        failed += bool(errors)
    record(plugin.label, Failures(width, failed, ever_answered, first, first_traceback))
    return found


def _described(error: BaseException) -> str:
    if isinstance(error, _WrongAnswerError):
        return f"It returned {error}."
    theirs = error.__traceback__ and error.__traceback__.tb_next
    text = "".join(traceback.format_exception(type(error), error, theirs)).rstrip()
    half = _LONGEST_TRACEBACK // 2
    return text if len(text) <= _LONGEST_TRACEBACK else f"{text[:half]}\n  ...\n{text[-half:]}"


def _numbers(named: dict[str, Any], width: int) -> Floats:
    """The values as rows of `width`. A single number serves all, if some other value varies."""
    rows = [_row(name, value, width) for name, value in named.items()]
    if all(row.size < width for row in rows):
        raise _WrongAnswerError(f"single numbers for {width} data sets; give one for each")
    return np.array(np.broadcast_arrays(*rows))


def _row(name: str, value: Any, width: int) -> Floats:
    with suppress(TypeError, ValueError, OverflowError):
        array = np.atleast_1d(value)
        if value is not None and array.dtype.kind in "fiuO" and array.shape in ((1,), (width,)):
            return array.astype(float)
    raise _WrongAnswerError(f"{_shown(value)} as {name}, which must be a number for each data set")


def _shown(value: Any) -> str:
    return "None" if value is None else f"the {type(value).__name__} {quoted(value)}"


def _require_equivariance(
    plugin: Plugin, samples: Samples, found: Floats, strays: Callable[[Samples, Floats], Bools]
) -> None:
    """Try the claim to be equivariant, which if false would give wrong figures unseen.

    It is tried once in a process, on a few of the `samples` for which both numbers were `found`.
    `strays` says, of those samples moved, which ones' answers have not moved with them.
    """
    if not (plugin.equivariant and plugin.code) or plugin.code.function() in _passed_the_trial:
        return
    tried = np.flatnonzero(np.isfinite(found).all(axis=0))[:_MOST_TRIED]
    if not tried.size:
        return
    rows = samples.take(tried).as_rows()
    moved = {key: _LOG_FACTOR + _POWER * getattr(rows, key) for key in ("left", "right", "entry")}
    with watching():
        if strays(replace(rows, **moved), found[:, tried]).all():
            raise InputError(
                f"{plugin.label} is declared equivariant, but its answers do not follow when each "
                "time t becomes 100 sqrt(t); remove equivariant=True"
            )
    _passed_the_trial.append(plugin.code.function())
