"""Legends such as `0 = failed, 1 = running`, wherever in the file they stand."""

import re
from collections.abc import Iterator, Mapping
from typing import NamedTuple

from weibsim.reading import words
from weibsim.reading.column import Column
from weibsim.reading.records import Records
from weibsim.reading.words import OPPOSITE, Outcome

_PHRASES = {
    phrase: outcome
    for phrase, outcome in (words.OUTCOMES | words.CENSORING_CODES).items()
    if (len(phrase) > 2 or phrase == "ok") and phrase not in ("left", "right")
}
_PHRASE = re.compile(rf"\b(?:{'|'.join(sorted(_PHRASES, key=len, reverse=True))})\b")
_NEGATION = re.compile(r"\b(?:not?|non|never|without|t)\b")
_ANSWER = r"(?:[01fsctyn]|yes|no|true|false)"
# "(0/1)" and "F or S" list the codes without saying what they mean.
_LIST_OF_CODES = re.compile(rf"\b{_ANSWER} ?(?:/|or|,) ?{_ANSWER}\b(?! ?[-=:]| \w)")
_NUMBERED = r"(?:\b(?:table|figure|sheet|page|run|phase|set|series|trial|example|no)\W*|\w #)$"
_DEFINES_CODES = re.compile(r"\w ?= ?\w|(?<![\w.:/-])[01]\b\W+[^\W\d].{0,100}[ ,;][01]\W+[^\W\d]")
_LONGEST_LEGEND = 500
_ROWS_BESIDE_A_LEGEND = 50


class Mention(NamedTuple):
    """A code in a text, and the outcome beside it."""

    text: str
    code: str
    outcome: Outcome
    # "1 = failed" defines a code; "Test 1 failed" most likely names a test.
    is_equation: bool
    is_name: bool


def read_legend(
    records: Records, column: Column, codes: set[str], usual: Mapping[str, Outcome]
) -> tuple[dict[str, Outcome], str]:
    """The meanings that are stated plainly; or else any text that may gainsay the usual ones."""
    codes = codes | {"0", "1"} if codes & {"0", "1"} else codes
    # In the header, "0: broken" can only be a definition.
    texts = [re.sub(r"\b([01]) ?:", r"\1 =", column.name), *records.remarks, *_side_notes(records)]
    mentions = [mention for text in texts if codes for mention in _mentions(text, codes)]
    defined = [each for each in mentions if not each.is_name]
    mentioned = {each.code for each in defined}
    pairs = {(each.code, each.outcome) for each in defined if each.outcome}
    stated = dict(pairs)
    is_legend = len(mentioned) > 1 or any(each.is_equation for each in defined)
    if is_legend and len(stated) == len(pairs):
        if len(codes) == 2 and len(stated) == 1 and (outcome := pairs.pop()[1]) in OPPOSITE:
            stated = dict.fromkeys(codes, OPPOSITE[outcome]) | stated
        # Two codes with one meaning are more likely a misread legend than a strange file.
        if mentioned <= stated.keys() and len(set(stated.values())) >= min(2, len(stated)):
            return stated, ""
    doubtful = (each for each in mentions if each.outcome or not each.is_name)
    return {}, next((each.text for each in doubtful if usual.get(each.code) != each.outcome), "")


def _side_notes(records: Records) -> list[str]:
    """Text beside the data: headers with nothing under them, and cells that explain something."""
    notes, margin = [], []
    for column in (*records.unused, *records.ignored):
        is_key = not column.cells[-1] and column.says("^$|legend|key|code|meaning")
        if is_key or not column.sample or words.SPOILT_VALUE.match(column.name):
            margin.append([column.name, *column.cells[:_ROWS_BESIDE_A_LEGEND]])
        else:
            notes += list(filter(_DEFINES_CODES.search, (column.name, *column.sample)))
    return [" ".join(filter(None, row)) for row in zip(*margin, strict=True) if any(row)] + notes


def without_code_lists(text: str) -> str:
    return _LIST_OF_CODES.sub(" ", text.casefold().replace("_", " "))


def _mentions(text: str, codes: set[str]) -> Iterator[Mention]:
    plain = re.sub(r"[(\[](\d)[)\]]", r" \1 ", without_code_lists(text[:_LONGEST_LEGEND]))
    if re.search(r"\bzero", plain):
        plain = re.sub(r"\bones?\b", "1", re.sub(r"\bzero(?:e?s)?\b", "0", plain))
    choices = "|".join(map(re.escape, sorted(codes, key=len, reverse=True)))
    alone = rf"(?<![\w.])(?<!\d[-/:,])['\"]?({choices})['\"]?(?!\w|[-/:.,]\d|(?<=no) fail)"
    parts = re.split(alone, plain)
    gaps = parts[::2]
    # A meaning follows its code, or comes before it. With text on both sides it could be either.
    follows = bool(re.match(r"[^,;()]*\w", gaps[-1]))
    either = follows and re.search(rf"(?:=|{_PHRASE.pattern} ?[-:(]?)\s*$", gaps[0])
    for before, code, after in zip(gaps, parts[1::2], gaps[1:], strict=False):
        defines = after.lstrip().startswith("=")
        is_equation = defines or before.rstrip().endswith("=")
        # A lone letter is more often a unit or an initial.
        if code.isalpha() and not (is_equation or re.match(r" ?- | ?:| for | means ", after)):
            continue
        clause = re.split(r"[,;()]", after)[0] if follows else re.split(r"[,;)]", before)[-1]
        is_amount = re.split(r"\W", after.lstrip())[0] in words.UNITS
        is_name = is_amount or words.is_label(before[-50:]) or bool(re.search(_NUMBERED, before))
        outcome = Outcome.UNKNOWN if either else _outcome(clause)
        yield Mention(text, code, outcome, is_equation, is_name and not defines)


def _outcome(clause: str) -> Outcome:
    clause = " ".join(re.findall(r"\w+", clause))
    outcomes = {_PHRASES[phrase] for phrase in _PHRASE.findall(clause)}
    if len(outcomes) != 1 or _NEGATION.search(_PHRASE.sub("", clause)):
        return Outcome.UNKNOWN
    return outcomes.pop()
