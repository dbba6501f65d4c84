"""What a row of a file can be. Each layout is one module, with a line in `reader.py`."""

from typing import Protocol

from weibsim.reading.records import Records, Units


class Layout(Protocol):
    # What is so of a file in this layout, for a question and for "Read as".
    ROW: str

    def fits(self, records: Records) -> bool:
        """Whether the headers and values allow it. If several layouts fit, the user is asked."""

    def read(self, records: Records) -> list[Units]:
        """The units. It may be called on a file that does not fit, if the user names it."""
