"""What each value in a status column means."""

import re

import numpy as np

from weibsim.arrays import Bools, Ints
from weibsim.reading import words
from weibsim.reading.cells import is_number, why_not_a_number
from weibsim.reading.column import SAMPLE_CELLS, Column
from weibsim.reading.doubts import Answer, Doubt, ToFillIn
from weibsim.reading.legend import read_legend, without_code_lists
from weibsim.reading.records import Records
from weibsim.reading.table import quoted_list
from weibsim.reading.words import OPPOSITE, Outcome, status_word
from weibsim.study.options import flag
from weibsim.text import quoted

Meanings = dict[str, Outcome]

BLANK = "blank"
_OPTIONS = {
    "failed": Outcome.FAILURE,
    "suspended": Outcome.SUSPENSION,
    "left_censored": Outcome.LEFT_CENSORED,
}
_ANSWERS = words.YES | words.NO
_KNOWN = words.OUTCOMES | words.CENSORING_CODES
_PARTLY_KNOWN = {word for word, outcome in _KNOWN.items() if outcome not in OPPOSITE} | {"-1"}
_SURVIVOR_WORDS = words.SUSPENSIONS - {"c", "s"}
# A formula with no value, or a spreadsheet's error value.
_NO_VALUE = re.compile(r"[=#][\w(]")


def reads_as_status(column: Column) -> bool:
    """Whether its words say what became of each unit, and its header does not gainsay them."""
    found = set(map(status_word, set(column.sample)))
    if _holds_modes_and_survivors(column, found):
        return True
    if not column.is_mostly(_KNOWN):
        return False
    if column.says(words.MAYBE_STATUS):
        return not found <= words.CENSORING_CODES.keys() - {"lc", "rc", "ic", "exact", "interval"}
    both = found & words.FAILURES and found & words.SUSPENSIONS
    return bool(both) and found <= _KNOWN.keys() and not column.is_label


def _holds_modes_and_survivors(column: Column, found: set[str]) -> bool:
    survivors = _SURVIVOR_WORDS if column.says(words.MODE) else {"censored"}
    modes = found - survivors
    plain = not (modes & (_KNOWN.keys() | words.MISSING) or any(map(is_unfailed, modes)))
    return plain and bool(modes) and modes != found and not column.says(f"remov|{words.NOTE}")


def is_unfailed(word: str) -> bool:
    """Whether a cell may well be said of a survivor."""
    return word in _SURVIVOR_WORDS or bool(words.SAYS_UNFAILED.search(word))


def read_status(records: Records) -> Ints:
    """Each row's outcome. Raises a Doubt if the coding is unclear."""
    column = records.roles["status"]
    word_of = {cell: status_word(cell) for cell in sorted(column.distinct)}
    found = set(word_of.values())
    given = _given_meanings(records, column, found)
    unlisted = {word for word in found if given.get(word) is not Outcome.LEFT_CENSORED}
    meanings, legend = _own_meanings(records, column, unlisted)
    meanings = _with_given(records, column, found, meanings, given)
    outcome_of = {cell: meanings.get(word, Outcome.UNKNOWN) for cell, word in word_of.items()}
    outcomes = np.fromiter(map(outcome_of.__getitem__, column.cells), np.int64, len(column.cells))
    known = {meanings[word] for word in found & meanings.keys()}
    unknown = np.flatnonzero(outcomes == Outcome.UNKNOWN).tolist()
    if unknown and len(known) < 2 and not any(map(_NO_VALUE.match, found)):
        why = f"{quoted(legend)} may be a legend for" if legend else "nothing says who failed in"
        raise _ask(records, f"{why} {column}", unknown[0])
    records.faults += [(row, _why_unknown(column.cells[row])) for row in unknown]
    if column.is_binary and not given:
        _refuse_contradiction(records, outcomes == Outcome.FAILURE)
    records.coding = "; ".join(
        f"{quoted_list(cells)} = {outcome.name.lower().replace('_', '-')}"
        for outcome in Outcome
        if (cells := [cell for cell in outcome_of if outcome_of[cell] is outcome])
    )
    return outcomes


def _own_meanings(records: Records, column: Column, found: set[str]) -> tuple[Meanings, str]:
    """By a legend, or else by the usual sense of the words; and any legend that is not clear."""
    usual = _usual_meanings(records, column, found)
    codes = {word for word in found - {""} if len(word) <= 2 or word in _ANSWERS}
    stated, unclear = read_legend(records, column, codes, usual)
    if stated:
        return {word: usual[word] for word in usual.keys() - _ANSWERS} | stated, ""
    name = _name(column)
    is_plain = re.fullmatch(r"(?i)\W*((test|unit|item) )?stat(us|e)\W*|", name)
    is_known = is_plain or words.meaning_of_yes(name) or records.options.names_outcomes
    if found & usual.keys() & words.YES and not (unclear or is_known or records.options.modes):
        sentence = f"In {column.label}, 1 or yes was taken for a failure."
        records.warn("assumed-coding", f"{sentence} If it marks a survivor, give --suspended.")
    return {} if unclear else usual, unclear


def _name(column: Column) -> str:
    """The header with its brackets opened, since `Status (running?)` turns the meaning round."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", column.name)
    return re.sub(r"[()\[\]]", " ", without_code_lists(spaced))


def _usual_meanings(records: Records, column: Column, found: set[str]) -> Meanings:
    outcomes, answers = found & words.OUTCOMES.keys(), found & _ANSWERS
    is_modes = column is records.roles.get("modes") and not found <= _KNOWN.keys() | _ANSWERS
    if is_modes or _holds_modes_and_survivors(column, found):
        survivors = found & (_SURVIVOR_WORDS | words.MISSING | {"0"})
        unclear = {w for w in found if is_unfailed(w) or (w in ("c", "s") and not survivors)}
        modes = dict.fromkeys(found - unclear, Outcome.FAILURE)
        return {} if unclear - survivors else modes | dict.fromkeys(survivors, Outcome.SUSPENSION)
    # R writes true and false as T and F; under "status", T may as well be "terminated".
    r_logicals = (answers, outcomes) == ({"t"}, {"f"}) and words.meaning_of_yes(column.name)
    if r_logicals or (answers and not outcomes):
        yes = _meaning_of_yes(records, column, answers)
        if yes is None or any(map(is_number, found - answers)):
            return {}
        return dict.fromkeys(words.YES, yes) | dict.fromkeys(words.NO | {"f"}, OPPOSITE[yes])
    # Everyday words are codes only among others, or under a header about censoring.
    kinds = {_KNOWN[word] for word in found & _KNOWN.keys()}
    are_codes = column.says(words.CENSORED) or (Outcome.SUSPENSION in kinds and len(kinds) > 1)
    unclear = set() if are_codes else set(words.EVERYDAY_CODES)
    unclear |= {"r", "e"} if kinds <= OPPOSITE.keys() and not column.says(words.CENSORED) else set()
    unclear |= {"c"} if "s" in found else set()  # Beside S it may stand for "complete".
    return {word: _KNOWN[word] for word in _KNOWN.keys() - unclear}


def _meaning_of_yes(records: Records, column: Column, answers: set[str]) -> Outcome | None:
    name = _name(column)
    if not name and re.search("censored|suspended", " ".join(records.remarks).lower()):
        return None
    # Textbooks and R packages use 1 for a failure under these names; others for a suspension.
    if answers & {"0", "1"} and words.says(name, r"cens(?!ored)|\b(?:not|no)\b|\bun(?!it)"):
        return None
    of_survival = words.says(name, r"[cz]ens|susp|surviv|\bok\b|pass|a[ck]tiv|alive|run|service")
    return words.meaning_of_yes(name) or (None if of_survival else Outcome.FAILURE)


def _given_meanings(records: Records, column: Column, found: set[str]) -> Meanings:
    meanings: Meanings = {}
    for name, outcome in _OPTIONS.items():
        if (given := records.options.given.get(name)) is None:
            continue
        named = set(map(status_word, given.split(",")))
        named = {"" if word == BLANK and BLANK not in found else word for word in named}
        if not named & found:
            has = f"{column.label}, which has {quoted_list(sorted(column.distinct))}"
            raise records.table.error(f"{flag(name)} {quoted(given)} is not in {has}")
        if any(_clash(meanings[word], outcome) for word in named & meanings.keys()):
            raise records.table.error("a value is given two meanings; give it to one option")
        if absent := sorted(named - found):
            records.warn("absent-status", f"{flag(name)} {quoted_list(absent)} matches no row.")
        meanings |= dict.fromkeys(named, outcome)
    return meanings


def _clash(one: Outcome, other: Outcome) -> bool:
    """A left- or interval-censored unit did fail, so calling it a failure is no clash."""
    return (one is Outcome.SUSPENSION) != (other is Outcome.SUSPENSION)


def _with_given(
    records: Records, column: Column, found: set[str], own: Meanings, given: Meanings
) -> Meanings:
    """Given failures alone, the rest are suspensions, and the reverse; but never against a word."""
    if not (told := set(given.values()) & OPPOSITE.keys()):
        return own | given
    # Where the user gainsays a word, or the words are modes, none has its usual sense.
    gainsaid = any(_clash(own[word], given[word]) for word in given.keys() & own.keys())
    letters = [word for word in found - own.keys() if len(word) < 2]
    are_modes = column.says(words.MODE) or len(letters) > 2
    if column is not records.roles.get("modes") and (gainsaid or are_modes):
        own = {}
    elif not found & words.FAILURES:  # These may then be causes.
        own = {word: own[word] for word in own.keys() - {"c", "s", "suspension"}}
    meanings = given | {word: own[word] for word in own if own[word] is not Outcome.FAILURE}
    maybe_early = {word for word in found if given.get(word) is not Outcome.SUSPENSION}
    unclear = _maybe_left_censored(records, maybe_early)
    others = {word for word in found - meanings.keys() if not _NO_VALUE.match(word)}
    if len(told) == 1:
        rest = OPPOSITE[told.pop()]
        unclear |= set() if are_modes else others & _PARTLY_KNOWN
        unclear |= others & words.FAILURES & own.keys() if rest is Outcome.SUSPENSION else set()
        meanings |= dict.fromkeys(others, rest)
        if (len(others - own.keys()) > 1 or "" in others) and not column.holds_dates:
            sentence = (
                f"The status {quoted_list(sorted(others))} was read as a {rest.name.lower()}."
            )
            records.warn("other-statuses", f"{sentence} Give any that is not to its own option.")
    if unclear:
        raise _ask(records, f"the options leave {quoted_list(sorted(unclear))} unclear in {column}")
    return own | meanings


def _maybe_left_censored(records: Records, codes: set[str]) -> set[str]:
    """Among intervals, a further numbered code for rows with one time is seldom for exact ones."""
    if "left" not in records.roles or records.options.left_censored:
        return set()
    left, right, status = (records.roles[role] for role in ("left", "right", "status"))
    rows = np.flatnonzero(left.values != right.values).tolist()
    spans = {status_word(status.cells[row]) for row in rows}
    return codes & set("23456789") - spans if len(status.distinct) > 2 and spans else set()


def likely_coding(column: Column) -> tuple[Answer, bool]:
    """The options for a column of unknown values, and whether the column points to their values."""
    found = {status_word(cell): cell or BLANK for cell in sorted(column.distinct)}
    blanks = found.keys() & words.MISSING
    unfailed = {"c"} if found.keys() == {"c", ""} else set(filter(is_unfailed, found))
    rest = found.keys() - blanks - unfailed
    # Beside a mode, or several causes or dates of failure, an empty cell is a unit with none.
    if len(rest) >= (1 if column.says(words.MODE) else 2) and not column.says(words.NOTE):
        unfailed |= blanks
    is_odd = rest and (blanks - unfailed or column.outcome is Outcome.SUSPENSION)
    has_codes = rest & {"c", "s", *_ANSWERS, *_PARTLY_KNOWN}
    if 0 < len(unfailed) < len(found) and not (is_odd or has_codes):
        return {"suspended": ",".join(found[word] for word in sorted(unfailed))}, True
    # These values only serve to read on. Survivors tend to come last.
    last = ToFillIn(found.pop(status_word(column.cells[-1])))
    others = ToFillIn(",".join(found.values()) or last)
    if rest & _PARTLY_KNOWN or (column.is_numeric and len(found) > 1):
        return {"failed": others, "suspended": last}, False
    return {"failed": others} if column.is_numeric else {"suspended": last}, False


def _ask(records: Records, message: str, row: int = 0) -> Doubt:
    column, roles = records.roles["status"], records.roles
    found = {status_word(cell): cell for cell in column.distinct}
    coding, is_pointed_to = likely_coding(column)
    answers = {"if all the other rows are failures" if is_pointed_to else "list its values": coding}
    if "left" in roles and {"2", "3"} <= found.keys() <= set("0123"):
        coding = {"failed": "1,3" if "1" in found else "3", "left_censored": "2"}
        answers = {"if they are R's codes": coding | ({"suspended": "0"} if "0" in found else {})}
    elif early := next((found[word] for word in ("l", "left", "-1") if word in found), None):
        others = sorted(found.keys() - _PARTLY_KNOWN)
        rest = {"failed": ToFillIn(others[0])} if others[1:] else {}
        answers[f"if {quoted(early)} had failed by its time"] = {"left_censored": early, **rest}
    elif column.is_numeric and len(found) > 2:
        message += "; give any value that means failed by its time to --left-censored"
    may_count = column.is_whole and column.outcome is Outcome.FAILURE and not column.is_binary
    if may_count and "left" not in roles:
        counts = {"layout": "cohorts"} if "count" in roles else {"count_column": column.argument}
        answers["if it counts each row's failures"] = counts
    return records.doubt(message, answers, row)


def _why_unknown(cell: str) -> str:
    if cell.startswith("="):
        return f"the status {quoted(cell)} {why_not_a_number(cell)}"
    problem = f"{quoted(cell)} is unknown, or unlike the others" if cell else "is empty"
    value = "it" if cell else BLANK
    return f"the status {problem}; correct it, or give {value} to --failed or --suspended"


def _refuse_contradiction(records: Records, failed: Bools) -> None:
    """1/0 is the wrong way round if just the failures have no mode, or say `Censored`."""
    failed, status = failed[:SAMPLE_CELLS], records.roles["status"]
    for column in (*records.unused, records.roles.get("modes", status)):
        if column.holds_lives or failed.all() or not failed.any():
            continue
        blanks = words.MISSING if column.says(f"fail|{words.MODE}") else ()
        cells = map(status_word, column.cells[:SAMPLE_CELLS])
        if (failed == [word in blanks or is_unfailed(word) for word in cells]).all():
            message = f"{column} has survivors just where {status.label} has failures"
            answer = {"failed": status.cells[int(failed.argmin())]}
            raise records.doubt(message, {f"if {column.label} is right": answer})
