"""Questions that a file leaves open: asking them all at once, with the options that answer them."""

from collections.abc import Callable, Mapping

from weibsim.errors import InputError, Problem
from weibsim.reading.options import READ_OPTIONS, ReadOptions
from weibsim.study.options import flag
from weibsim.text import command_line, printable

# Options by their keywords.
Answer = Mapping[str, str]

_MOST_TRIES = 20


class ToFillIn(str):
    """A value that the file does not point to. It serves to read on, and is never shown."""


class Unfittable(InputError):
    """The data are of a kind that no answer to a doubt can make fit."""


class Doubt(InputError):
    """`answers` maps each thing that may be so to its options. The first may be `likely`."""

    def __init__(self, problem: Problem, answers: Mapping[str, Answer], likely: bool = False):
        lines = (Problem(f"  {case}: {_spelled(answer)}") for case, answer in answers.items())
        super().__init__([problem, *lines], map(_spelled, answers.values()))
        self.answers, self.likely = answers, likely


def all_doubts(
    first: Doubt, read: Callable[[ReadOptions], object], options: ReadOptions
) -> InputError:
    """One refusal with every doubt that is to come, found by trying each answer in turn.

    So an answer may be suggested freely: one with which the file cannot be read is not offered.
    """
    told: dict[Problem, InputError] = {}
    errors: list[InputError] = []
    tries = iter(range(_MOST_TRIES))

    def ways_past(doubt: Doubt, added: Answer) -> list[Answer]:
        told.setdefault(doubt.problems[0], doubt)
        ways: list[Answer] = []
        offered = dict(doubt.answers)
        for case, answer in doubt.answers.items():
            if (ways and doubt.likely) or next(tries, None) is None:
                break
            if not (
                found := ways_with({**added, **answer}) if answer.items() - added.items() else []
            ):
                del offered[case]
            ways += found
        told[doubt.problems[0]] = Doubt(doubt.problems[0], offered) if ways else doubt
        return ways

    def ways_with(added: Answer) -> list[Answer]:
        try:
            read(ReadOptions(**{**options.given, **added}))
        except Doubt as doubt:
            return ways_past(doubt, added)
        except InputError as error:
            errors.append(error)
            return []
        return [added]

    ways = ways_past(first, {})
    if not ways and errors and isinstance(errors[0], Unfittable):
        return errors[0]
    problems = [each for error in (*told.values(), *errors[: not ways]) for each in error.problems]
    return InputError(problems, map(_spelled, ways))


def _spelled(answer: Answer) -> str:
    arguments = []
    for name, value in answer.items():
        is_open = isinstance(value, ToFillIn)
        shown = READ_OPTIONS[name].metavar.removesuffix(",...") if is_open else printable(value)
        arguments += [flag(name), shown]
    return command_line(*arguments).removeprefix("weibsim ")
