"""Legends such as `0 = failed, 1 = running`, wherever in the file they stand."""

import re
from collections.abc import Mapping

from weibsim.reading import words
from weibsim.reading.column import Column
from weibsim.reading.records import Records
from weibsim.reading.words import OPPOSITE, Outcome

_PHRASES = {
    phrase: outcome
    for phrase, outcome in (words.OUTCOMES | words.CENSORING_CODES).items()
    if (len(phrase) > 2 or phrase == "ok") and phrase not in ("left", "right")
}
_PHRASE = rf"\b(?P<phrase>{'|'.join(sorted(_PHRASES, key=len, reverse=True))})\b"
_ANSWER = r"(?:[01fsctyn]|yes|no|true|false)"
# "(0/1)" and "F or S" list the codes without saying what they mean.
_LIST_OF_CODES = re.compile(rf"\b{_ANSWER} ?(?:/|or|,) ?{_ANSWER}\b(?! ?[-=:]| \w)")
_ROWS_BESIDE_A_LEGEND = 20


def read_legend(
    records: Records, column: Column, codes: set[str], usual: Mapping[str, Outcome]
) -> tuple[dict[str, Outcome], str]:
    """The meanings that are stated plainly; or else any text that may gainsay the usual ones."""
    codes = codes | {"0", "1"} if codes & {"0", "1"} else codes
    margin = [[c.name, *c.cells[:_ROWS_BESIDE_A_LEGEND]] for c in records.unused if not c.cells[-1]]
    beside = [" ".join(row).strip() for row in zip(*margin, strict=True)]
    beside = [text for text in beside if re.search(r"=|^[01] \w", text)]
    texts = [column.name, *records.remarks, *beside]
    text = without_code_lists(" ; ".join(each[:500] for each in texts))
    text = re.sub(r"\bzero\w*", "(0)", text)
    code = rf"(?<![\w.])(?<!\d[-/:,])(?P<code>{'|'.join(map(re.escape, codes))})(?!\w|[-/:.,]\d)"
    # A letter is a code only in an equation. A lone 1 after a word, as in "Test 1", is a name.
    mentioned = {each for each in re.findall(code, text) if not each.isalpha()} if codes else set()
    if len(mentioned) == 1 and not re.search(rf"(?:[=#;(\[] ?|status ){code}", text):
        mentioned = set()
    mentioned |= set(re.findall(rf"{code} ?=", text)) if codes else set()
    for form in (rf"{code}\W{{1,3}}(?:(?:for |is )?an? )?{_PHRASE}", rf"{_PHRASE} ?[=( ] ?{code}"):
        pairs = {(each["code"], _PHRASES[each["phrase"]]) for each in re.finditer(form, text)}
        stated = dict(pairs)
        # Two codes with one meaning are more likely a misread legend than a strange file.
        is_sound = len(stated) == len(pairs) == len(set(stated.values()))
        # Of two codes, the one that opens the legend is enough: "0: failed, 1: removed".
        opening = re.findall(rf";\W*{code}", text)[:1]
        is_enough = len(codes) == 2 and len(stated) == 1 and opening == list(stated)
        if mentioned and is_sound and (mentioned == stated.keys() or is_enough):
            rest = OPPOSITE.get(pairs.pop()[1]) if len(codes) == 2 else None
            return (dict.fromkeys(codes, rest) if rest else {}) | stated, ""
    # What is said of one code may bear out the usual sense of all.
    forwards = re.finditer(rf"{code} ?= ?{_PHRASE}", text) if mentioned else []
    agreed = {usual.get(each["code"]) == _PHRASES[each["phrase"]] for each in forwards}
    unclear = (each for each in texts if re.search(f"zero|{code}", each.casefold()))
    return {}, next(unclear, "") if mentioned and agreed != {True} else ""


def without_code_lists(text: str) -> str:
    return _LIST_OF_CODES.sub(" ", text.casefold().replace("_", " "))
