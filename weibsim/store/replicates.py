"""replicates.csv: a row for each replicate, estimator and target, written as a run goes."""

import itertools
import logging
import shutil
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np
from rich import filesize

from weibsim.arrays import Floats
from weibsim.engines.base import ReplicateFigures, SampledCell
from weibsim.engines.rows import Point
from weibsim.errors import InputError, RunError
from weibsim.store.folder import REPLICATES
from weibsim.store.tables import summary_fields
from weibsim.study.model import Study
from weibsim.text import printable

_ROWS_AT_ONCE = 20_000
_BYTES_AT_ONCE = 2**20
_DIGITS_OF_A_NUMBER = 18
_FLAGS = ("miss_lower", "miss_upper")
_WORTH_A_WARNING = 1e9
# As both pandas and R read them.
_SPELLINGS = {"nan": "", "inf": "Inf", "-inf": "-Inf", "0.0": "0", "1.0": "1"}

log = logging.getLogger(__name__)


class Written(NamedTuple):
    """The length and checksum of what a checkpoint knows to be in the table."""

    size: int = 0
    crc32: int = 0


def holds(path: Path, written: Written | None) -> bool:
    """Whether the file starts with just that. It may hold more, from after the checkpoint."""
    if written is None or not path.is_file():
        return False
    crc32, left = 0, written.size
    with path.open("rb") as file:
        while left and (piece := file.read(min(left, _BYTES_AT_ONCE))):
            crc32, left = zlib.crc32(piece, crc32), left - len(piece)
    return not left and crc32 == written.crc32


class ReplicateTable:
    """The table, growing in `path` from what was `written`. It first says how large it will be."""

    def __init__(
        self, path: Path, study: Study, cells: Sequence[SampledCell], written: Written | None
    ) -> None:
        self.path, self.written = path, written or Written()
        layout = [pair for cell in cells for pair in cell.series(np.empty(0))]
        self.grid = list(dict.fromkeys(key for point, _ in layout for key in point))
        self.values = list(dict.fromkeys(key for _, (one, *_) in layout for key in one.columns))
        self._announce(study, layout)
        names = [*self.grid, "replicate", "estimator", "target", "true", *self.values]
        self._write([] if written else [summary_fields(*names).removesuffix(",") + "\n"])

    def append(self, cell: SampledCell, start: int, kept: Floats) -> Written:
        """Add the replicates from `start`, which is counted from 0."""
        numbers = range(start + 1, start + kept.shape[-1] + 1)
        for point, series in cell.series(kept):
            self._write(self._rows(point, series, numbers))
        return self.written

    def _rows(
        self, point: Point, series: Sequence[ReplicateFigures], numbers: range
    ) -> Iterator[str]:
        grid, names = self._grid_fields(point), list(map(_names, series))
        at_once = max(1, _ROWS_AT_ONCE // len(series))
        for first in range(0, len(numbers), at_once):
            span = slice(first, first + at_once)
            starts = [f"{grid}{number}" for number in numbers[span]]
            by_series = []
            for name, one in zip(names, series, strict=True):
                columns = [_fields(one.columns[key][span]) for key in one.columns]
                end = "," * (len(self.values) - len(columns)) + "\n"
                rows = zip(starts, itertools.repeat(name), *columns, strict=False)
                by_series.append([",".join(row) + end for row in rows])
            yield "".join(itertools.chain.from_iterable(zip(*by_series, strict=True)))

    def _grid_fields(self, point: Point) -> str:
        return summary_fields(*(point.get(key, "") for key in self.grid))

    def _write(self, texts: Iterable[str]) -> None:
        size, crc32 = self.written
        try:
            if not size:
                self.path.unlink(missing_ok=True)  # it may be a link to an earlier result's
            with self.path.open("ab") as file:
                file.truncate(size)
                for content in map(str.encode, texts):
                    size, crc32 = size + file.write(content), zlib.crc32(content, crc32)
        except OSError as error:
            raise RunError(
                f"cannot write {REPLICATES} in {printable(str(self.path.parent))}: "
                f"{error.strerror}; mend that and run the same command"
            ) from error
        self.written = Written(size, crc32)

    def _announce(
        self, study: Study, layout: Sequence[tuple[Point, list[ReplicateFigures]]]
    ) -> None:
        replicates, rows, size = study.most_replicates, 0, 0
        for point, series in layout:
            fixed = len(self._grid_fields(point).encode()) + len(str(replicates))
            for one in series:
                numbers = sum(1 if key in _FLAGS else _DIGITS_OF_A_NUMBER for key in one.columns)
                commas = len(self.values) + 2
                size += replicates * (fixed + len(_names(one).encode()) + numbers + commas)
                rows += replicates
        is_cap = study.replicates == "auto"
        bound = "at most " if is_cap else ""
        words = f"{REPLICATES} will have {bound}{rows:,} rows, about {filesize.decimal(size)}"
        free = shutil.disk_usage(self.path.parent).free
        if size - self.written.size > free:
            fewer = "a lower max_replicates" if is_cap else "fewer --replicates"
            lack = f"the disk has {filesize.decimal(free)} free"
            raise InputError(f"{words}, but {lack}; give {fewer}, or another --out")
        log.log(logging.WARNING if size > _WORTH_A_WARNING else logging.INFO, words)


def _names(series: ReplicateFigures) -> str:
    return summary_fields(series.estimator, series.target, series.true).removesuffix(",")


def _fields(values: Floats) -> list[str]:
    return [_SPELLINGS.get(text, text) for text in map(repr, values.tolist())]
