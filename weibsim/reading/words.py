"""The words that people put in headers and status cells.

A word that is missing here costs the user a question, since a column with an unknown header is
judged by its values. So these lists have to be right, and need not be complete.
"""

import re
from enum import IntEnum


class Outcome(IntEnum):
    """What is known of a unit at its time."""

    UNKNOWN = 0
    FAILURE = 1
    SUSPENSION = 2
    LEFT_CENSORED = 3
    INTERVAL_CENSORED = 4


OPPOSITE = {Outcome.FAILURE: Outcome.SUSPENSION, Outcome.SUSPENSION: Outcome.FAILURE}


def _set(words: str) -> frozenset[str]:
    """Words parted by spaces; an underscore joins the words of a phrase."""
    return frozenset(word.replace("_", " ") for word in words.split())


FAILURES = _set("f fail fails failed failure failures event dead death died broke broken")
SUSPENSIONS = _set(
    "s c susp suspend suspended suspension suspensions cens censor censored right_censored "
    "r_censored survived survivor survivors surviving alive running still_running working "
    "in_service ok good pass passed runout run_out unfailed not_failed no_failure"
)
OUTCOMES = dict.fromkeys(FAILURES, Outcome.FAILURE) | dict.fromkeys(SUSPENSIONS, Outcome.SUSPENSION)
CENSORING_CODES = {
    **dict.fromkeys(_set("e exact uncensored"), Outcome.FAILURE),
    **dict.fromkeys(_set("r rc right"), Outcome.SUSPENSION),
    **dict.fromkeys(_set("l lc left left_censored l_censored"), Outcome.LEFT_CENSORED),
    **dict.fromkeys(_set("i ic if interval interval_censored"), Outcome.INTERVAL_CENSORED),
}
# Alone, L may be "lost" and R "repaired".
EVERYDAY_CODES = _set("e r l i left right")
YES, NO = _set("1 y yes t true"), _set("0 n no false")
STATUSES = FAILURES | SUSPENSIONS | YES | NO
MISSING = _set("na n/a nan none null - -- \N{EN DASH} \N{EM DASH} * . -inf") | {""}
OPEN_ENDS = MISSING | _set("inf +inf infinity \N{INFINITY}")
# Each spelling of a unit, and the unit's name, which comes first.
UNITS = {
    spelling: spellings.split()[0]
    for spellings in (
        *("hours h hr hrs hour", "seconds s sec secs", "minutes min mins", "days d day"),
        *("weeks week", "months month", "years year yr yrs", "cycles cycle", "kcycles"),
        *("km kilometers kilometres", "miles mi mile", "revolutions revs"),
    )
    for spelling in spellings.split()
}
# Free text that speaks of a unit that did not fail, one cell to a line.
SAYS_UNFAILED = re.compile(
    r"suspen(?:d|sions|sion$)|(?<!un)censor|surviv(?!al)|run.?out|\bstill\b|(?:not|no|un|n't) ?fail"
    r"|no (?:fault|defect)|planned|preventive|scheduled|^removed (?:for|at|due)|\bok at"
    r"|withdrawn|intact|(?:end of|stopped|removed from) test|test (?:ended|stopped)"
    r"|^(?:running|working|alive|active|in service|ok|removed|stopped|end|cens?|susp?|[+>]+)$",
    re.MULTILINE,
)

# In a header, "Year" is when a unit was made, and "Years" is how long it lived.
_HEADER_UNITS = UNITS.keys() - _set("day week month year cycle mile")
_TIME = (_HEADER_UNITS - _set("h s d min mi")) | _set(
    "time times life lives lifetime lifetimes lifespan age duration runtime uptime mileage "
    "odometer distance ttf tts tbf zeit lebensdauer stunden temps heures tiempo horas"
)
_TIME_FILLER = _TIME | UNITS.keys() | _set("interval bound limit endpoint of at t good")
_ENDS = {
    "left": _set(
        "left lower low l from start begin last_inspected last_inspection previous_inspection"
    ),
    "right": _set("right upper high r u to end stop exit"),
    "entry": _set("entry truncation left_truncation truncated left_truncated trunc trun"),
}
_COUNT = _set("count counts qty quantity freq frequency anzahl")
_NUMBER = _set("n number num no nr units")
_COUNTED = OUTCOMES.keys() | _set(
    "of in state group unit units item items parts specimens samples events right removed withdrawn"
)
_STATUS = _set(
    "status state state_f_or_s f_s s_f f_or_s s_or_f f_c failed_suspended failure_suspension"
)
_STATUS_FILLER = _set("is has was still flag indicator code status state unit observed right")
_NOTES = _set(
    "note notes comment comments remark remarks description observation observations bemerkung "
    "kommentar"
)
_LABELS = _NOTES | _set(
    "id serial sn index row unit item part specimen sample asset tag ref reference order vin by "
    "batch lot name operator technician inspector engineer tester customer owner supplier vendor "
    "manufacturer make brand model design version revision rev variant product component "
    "equipment device material alloy grade colour color site location region country city plant "
    "factory lab department line machine rig station chamber channel slot position side shift "
    "group subset treatment date timestamp year month temp temperature humidity voltage volt volts "
    "current power load force torque stress strain amplitude pressure speed rpm test cost price "
    "weight mass length width height thickness diameter hardness heat coating lubricant source "
    "area building day driver ticket invoice vehicle truck aircraft engine pump motor level "
    "method degrees degreesc celsius kelvin inches percent"
)
_MEASURES = _set("mpa gpa ksi psi bar kn nm kv ma kw hz mm kg deg usd eur")
_BRACKETS = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")

# Patterns for `says`.
_FAILS = r"(?:fail|reject|crack|fractur|ruptur|leak|brok)"
_FAILED = rf"(?<!not )(?<!\w no )(?<!without )\b(?:{_FAILS}|ttf\b|event|dead|death|returns|claims)"
CENSORED = r"\b(?:cens|susp|tts\b|withdraw)"
_NEVER_FAILS = rf"(?:un|not |without |\w no ){_FAILS}"
UNFAILED = rf"{CENSORED}|\b(?:surviv(?!al)|run ?out|alive|still \w+ing|{_NEVER_FAILS})"
MODE = r"\b(?:modes?|causes?|faults?|defects?|mechanisms?)\b|\bfail\w* (?:type|code)"
ABOUT_STATUS = rf"{UNFAILED}|{MODE}|fail|event|status|dead|death|brok|remov|replac|reason"
MAYBE_STATUS = rf"{ABOUT_STATUS}|\b(?:type|result|outcome|condition|code|flag|indicator|category)\b"
AT_RISK = r"\b(?:(?:on|in|under) test|(?:at|n) risk|entering)\b"
SHIPPED = r"\b(?:ship\w*|sold|sales|built|produc(?:ed|tion)|installed|delivered|in service)\b"
NUMBER = f"^(?:{'|'.join(sorted(_NUMBER))})$"
NOTE = rf"\b(?:{'|'.join(sorted(_NOTES))})\b"
# A number with a slip or a unit in it, a formula, or a spreadsheet's error value.
SPOILT_VALUE = re.compile(
    r"(?:about|approx|over|under|ca)?[^\w#]*\d|[lIoO][\d.,]+$|=\w|#N/A|#[A-Z/0]+[!?]"
)


def header_role(name: str) -> str | None:
    """What a header says its column is: time, left, right, entry, status, count or on_test."""
    words = _words(name)
    if not words or SPOILT_VALUE.match(name):
        return None
    core = " ".join(word for word in words if word not in _TIME_FILLER)
    for role, names in _ENDS.items():
        if core in names:
            return role
    if meaning_of_yes(name) or "status" in words or " ".join(words) in _STATUS:
        return "status"
    if _TIME.intersection(words) or words in (["t"], ["h"]):
        return None if "date" in words else "time"
    if says(name, rf"{AT_RISK}|\b(?:tested|inspected|sample size)\b"):
        return "on_test"
    counts = _COUNT.intersection(words) or (len(words) > 1 and words[0] in _NUMBER)
    counted = (_COUNT | _COUNTED).issuperset(words[words[0] in _NUMBER :])
    return "count" if counts and counted and "hz" not in name.lower() else None


def header_outcome(name: str) -> Outcome | None:
    """Whether a header is about failures alone, or about suspensions alone."""
    if header_role(name) == "time":
        name, gone = re.sub(r"[()\[\]]", " ", name), False
    else:
        phrase = " ".join(_words(name))
        gone = says(name, r"\bremov(?:ed|als)|\bremaining") or phrase in SUSPENSIONS - {"s", "c"}
    failed, suspended = says(name, _FAILED), gone or says(name, UNFAILED)
    if failed == suspended or says(name, r"\b(?:left|interval) cens"):
        return None
    return Outcome.FAILURE if failed else Outcome.SUSPENSION


def meaning_of_yes(name: str) -> Outcome | None:
    """The outcome that a header such as `Failed?` or `Still in service` gives to 1 or yes."""
    core = " ".join(word for word in _words(name) if word not in _STATUS_FILLER)
    if len(core) == 1 or core in ("ok", "pass"):
        return None
    return Outcome.SUSPENSION if core == "censoring" else OUTCOMES.get(core)


def is_label(name: str) -> bool:
    """Whether a header names something that describes a unit, and is no life, status or count."""
    # The last noun decides: "Unit number" is a label, but "Unit state" is not.
    nouns = [word for word in _words(name) if len(word) > 1 and word not in _NUMBER - {"units"}]
    if says(name, r"^(?:number|num|no|n|qty|count|units|\w+s) (?:of|in|per|on)\b"):
        return False
    return nouns[-1] in _LABELS | _MEASURES if nouns else says(name, "^s n$")


def says(name: str, pattern: str) -> bool:
    """Search a header's words, which are in lower case and parted by single spaces."""
    return bool(re.search(pattern, " ".join(_words(name))))


def is_unit(cell: str) -> bool:
    return cell.lower().rstrip(".") in _HEADER_UNITS or bool(_BRACKETS.fullmatch(cell))


def status_word(cell: str) -> str:
    """One spelling for `Run-out` and `run out`, and for `1`, `1.0` and `1,00`."""
    word = re.sub(r"(?<=[^\W\d])[\s_-]+", " ", cell.strip().casefold())
    return re.sub(r"(?<=\d)(?:[.,]0+|\.)$", "", word)


def _words(name: str) -> list[str]:
    """The words of `TimeToFailure (h)` or `time_to_failure`, less what is in brackets."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", _BRACKETS.sub(" ", name[:200]))
    return re.findall(r"[^\W\d_]+", spaced.casefold())
