"""What the user can say about a file when the file does not say it."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, TypedDict

from weibsim.caveat import Caveat
from weibsim.errors import InputError
from weibsim.study.options import Option, declared, flag, option
from weibsim.text import quoted, suggest

DECIMAL_MARKS = {"point": ".", "comma": ","}
DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " ", "none": ""}

Text = str | None
_file = partial(Option, "How is the file laid out?")
_column = partial(_file, "COLUMN")
_LAYOUTS = "units, two-lists, read-outs, cohorts, sudden-death, totals, warranty or side-by-side"


class ReadKeywords(TypedDict, total=False):
    """The options of any command that reads a data file. None leaves it to the file."""

    layout: Annotated[Text, _file("NAME", f"What a row is: {_LAYOUTS}.")]
    time_column: Annotated[Text, _column("The lives: a header, or a number from 1.")]
    status_column: Annotated[Text, _column("What became of each unit, or none.")]
    count_column: Annotated[Text, _column("The units in each row, or none.")]
    left_column: Annotated[Text, _column("Where each interval starts.")]
    right_column: Annotated[Text, _column("Where each interval ends.")]
    entry_column: Annotated[Text, _column("The age at which each unit came under watch, or none.")]
    start_column: Annotated[Text, _column("The date or meter reading at which each life starts.")]
    end_column: Annotated[Text, _column("The date or meter reading at which it ends.")]
    ignore_columns: Annotated[Text, _file("COLUMN,...", "Columns with no bearing on the lives.")]
    failed: Annotated[Text, _file("WORD,...", "The status values that mean failure.")]
    suspended: Annotated[Text, _file("WORD,...", "Those for suspension; blank is an empty cell.")]
    left_censored: Annotated[Text, _file("WORD,...", "Those that mean failed by its time.")]
    as_of: Annotated[Text, _file("DATE", "When units with no end were last known to be running.")]
    date_order: Annotated[Text, _file("dmy|mdy", "How to read a date such as 03/04/2024.")]
    decimal: Annotated[Text, _file("point|comma", "The file's decimal mark.")]
    delimiter: Annotated[Text, _file("MARK", "The file's column separator.")]
    encoding: Annotated[Text, _file("NAME", "The text's encoding, such as gbk or shift-jis.")]
    sheet: Annotated[Text, _file("NAME", "The workbook's sheet.")]


_group = partial(Option, "Do suppliers, designs or lots differ?", "COLUMN")
_modes = partial(Option, "Which failure mode should be fixed?", "COLUMN")


class GroupKeyword(TypedDict, total=False):
    by: Annotated[Text, _group("Fit each of its groups, and test whether they differ.")]


class ModesKeyword(TypedDict, total=False):
    modes: Annotated[Text, _modes("Fit each of its competing modes, and the unit without each.")]


READ_OPTIONS = declared(ReadKeywords, GroupKeyword, ModesKeyword)


@dataclass(init=False)
class ReadOptions:
    """The text given for each of `READ_OPTIONS`, or None, as an attribute of the same name."""

    given: dict[str, str]

    def __getattr__(self, name: str) -> str | None:
        if name not in READ_OPTIONS:
            raise AttributeError(name)
        return self.given.get(name)

    def __init__(self, **given: str | None) -> None:
        self.given = {}
        for name, value in given.items():
            if value is None:
                continue
            if not isinstance(value, str):
                raise InputError(
                    f"{name} must be text, as on the command line, not {quoted(repr(value))}; "
                    'columns and sheets count from "1"'
                )
            self.given[name] = option(name, READ_OPTIONS[name].check, value)
        for name, value, choices in (
            ("--decimal", self.decimal, DECIMAL_MARKS),
            ("--date-order", self.date_order, ("dmy", "mdy")),
        ):
            if value is not None and value not in choices:
                raise InputError(f"{name} cannot be {quoted(value)}; {suggest(value, choices)}")
        if (mark := self.separator) and (len(mark) > 1 or mark in '"\r\n' or mark.isalnum()):
            raise InputError(
                f"--delimiter must be one punctuation mark or a name, not {quoted(mark)}; "
                + suggest(mark, DELIMITERS)
            )
        ways = ({"time"}, {"left", "right"}, {"start", "end"})
        named = [min(roles) for way in ways if (roles := way & self.columns.keys())]
        if len(named) > 1:
            raise InputError(f"give --{named[0]}-column or --{named[1]}-column, not both")
        if self.start_column is None and (self.as_of or self.date_order):
            raise InputError("--as-of and --date-order go with --start-column and --end-column")

    def unused(self, why: str, *names: str) -> list[Caveat]:
        """A warning for each of those options that was given."""
        given = (flag(name) for name in names if name in self.given)
        return [Caveat("unused-option", f"{each} changes nothing, as {why}.") for each in given]

    @property
    def names_outcomes(self) -> bool:
        return self.failed is not None or self.suspended is not None

    @property
    def separator(self) -> str | None:
        """The character that `delimiter` names, which is empty for a single column."""
        if self.delimiter is None:
            return None
        return DELIMITERS.get(self.delimiter.lower(), self.delimiter.replace("\\t", "\t"))

    @property
    def columns(self) -> dict[str, str]:
        """The column options that were given, by role."""
        names = {
            field.removesuffix("_column"): name.strip()
            for field, name in self.given.items()
            if field.endswith(("_column", "by", "modes"))
        }
        # Beside one end, the time is the other.
        for first, second in (("left", "right"), ("start", "end")):
            if {first, "time"} <= names.keys() and second not in names:
                names[second] = names.pop("time")
        return names
