"""Rows of life data, sorted into the three kinds of term of a log-likelihood."""

import math
from typing import Any, NamedTuple

import numpy as np

from weibsim.arrays import Floats
from weibsim.kernels.compiling import kernel, lane
from weibsim.kernels.tiles import LANES, Rows, aligned, in_lanes, load

DENSITY, SURVIVAL, INTERVAL = range(3)

_ROW = in_lanes("left right failed weight entry")
# An entry is a survival term of negative weight. But an interval that begins at its entry has the
# negative weight itself, since the two may cancel to the last digit. Padding has no weight.
_TERM = in_lanes("left right weight")
# last_survival, first_failure: the latest age known to be survived, and the earliest by which a
#     unit had failed. Unless the first of these is later, one age could be every unit's life.
# exact, bounded: the failures at known times, and those bounded on both sides, exact or not.
# from_new: the units not truncated, but for the left-censored.
_SUMS = "units failures failure_sum exact exact_sum bounded truncated from_new"
_POOLING = {
    **dict.fromkeys(_SUMS.split(), np.add),
    **dict.fromkeys(["last_survival", "highest"], np.maximum),
    **dict.fromkeys(["first_failure", "lowest"], np.minimum),
}
_SUMMARY = in_lanes(" ".join(_POOLING))


class Terms(NamedTuple):
    terms: Any  # by tile, kind and slot
    lengths: Any  # the slots filled, by tile and kind
    summaries: Any  # by tile


def sorted_terms(rows: Rows, truncated: bool) -> Terms:
    tiles = rows.width if rows.folded else -(-rows.width // LANES)
    slots = rows.slots * (1 + truncated)
    terms = aligned(tiles * 3 * slots, _TERM, np.empty).reshape(tiles, 3, slots)
    found = Terms(terms, np.empty((tiles, 3), np.int64), aligned(tiles, _SUMMARY))
    _sort(*rows[:6], rows.slots, rows.folded, *found, aligned(1, _ROW), np.empty((3, LANES), int))
    if rows.folded:
        for name, pooling in _POOLING.items():
            found.summaries[name] = pooling.reduce(found.summaries[name], axis=1, keepdims=True)
    return found


@kernel(borrows=True)
def _summarise(rows: Any, summary: Any, lanes: int) -> None:
    """Add the first `lanes` of a row to the summary, and clear the weight of any to be ignored."""
    for i in range(LANES):
        row, s = lane(rows, i), lane(summary, i)
        entry, right = row.entry, row.right if row.failed else math.inf
        left = entry if row.left < entry else row.left
        failed, exact = right != math.inf, left == right
        kept = i < lanes and row.weight != 0 and (failed or left != entry)
        count = row.weight if kept else 0.0
        row.left, row.right, row.weight = left, right, count
        # A row that is ignored changes nothing, with no branch to slow the loop.
        left, right = (left, right) if kept else (-math.inf, math.inf)
        low, high = left if left != -math.inf else right, right if failed else left
        low, high, entry = (low, high, entry) if kept else (0.0, 0.0, -math.inf)
        s.last_survival = max(s.last_survival, left if left > entry or exact else -math.inf)
        s.first_failure = min(s.first_failure, right)
        s.lowest = min(s.lowest, entry if entry > -math.inf else low if kept else math.inf)
        s.highest = max(s.highest, high if kept else -math.inf)
        s.units += count + 0 * (low + high + max(entry, 0.0))  # which carries a NaN through
        s.failures += count if failed else 0.0
        s.failure_sum += count * (low + high) / 2 if failed else 0.0
        s.exact += count if exact else 0.0
        s.exact_sum += count * low if exact else 0.0
        s.bounded += count if failed and left > -math.inf else 0.0
        s.truncated += count if entry > -math.inf else 0.0
        s.from_new += count if entry == -math.inf and left > entry else 0.0


@kernel(inline=True)
def _put(term: Any, left: float, right: float, weight: float) -> None:
    term.left, term.right, term.weight = left, right, weight


@kernel(borrows=True)
def _file(rows: Any, terms: Any, filled: Any) -> None:
    """Put each lane's terms in its next free slots: all at once, if those are the same slot."""
    first = lane(rows, 0)
    exact = first.left == first.right
    kind = np.uint64(DENSITY if exact else SURVIVAL)
    slot, alike = filled[kind, 0], 0
    for i in range(LANES):
        row = lane(rows, i)
        is_plain = (row.weight != 0) & (row.entry == -math.inf) & (filled[kind, i] == slot)
        is_exact = row.left == row.right
        alike += is_plain & (is_exact == exact) & (is_exact | (row.right == math.inf))
    if alike == LANES:
        shared = terms[kind, slot]
        for i in range(LANES):
            row = lane(rows, i)
            _put(lane(shared, i), row.left, row.right, row.weight)
        for i in range(LANES):
            filled[kind, i] = slot + 1
        return
    for i in range(LANES):
        row = lane(rows, i)
        left, right, weight, entry = row.left, row.right, row.weight, row.entry
        if weight:
            kind = np.uint64(INTERVAL - 2 * (left == right) - (right == math.inf and left != right))
            from_entry = -math.inf < entry == left < right
            term = lane(terms[kind, np.uint64(filled[kind, i])], i)
            _put(term, left, right, -weight if from_entry else weight)
            filled[kind, i] += 1
            if entry > -math.inf and not from_entry:
                _put(lane(terms[SURVIVAL, filled[SURVIVAL, i]], i), entry, right, -weight)
                filled[SURVIVAL, i] += 1


@kernel(borrows=True)
def _sort(
    left: Floats,
    right: Floats,
    failed: Floats,
    counts: Floats,
    entry: Floats,
    length: int,
    slots: int,
    folded: bool,
    terms: Any,
    lengths: Any,
    summaries: Any,
    scratch: Any,
    filled: Any,
) -> None:
    row = scratch[0]
    for tile in range(len(terms)):
        summary, own = summaries[tile], terms[tile]
        for i in range(LANES):
            s = lane(summary, i)
            filled[0, i] = filled[1, i] = filled[2, i] = 0
            s.last_survival = s.highest = -math.inf
            s.first_failure = s.lowest = math.inf
        for slot in range(slots):
            load(row.left, left, slot, tile, folded)
            load(row.right, right, slot, tile, folded)
            load(row.failed, failed, slot, tile, folded)
            load(row.weight, counts, slot, tile, folded)
            load(row.entry, entry, slot, tile, folded)
            _summarise(row, summary, length - slot * LANES if folded else LANES)
            _file(row, own, filled)
        for kind in range(3):
            longest = 0
            for i in range(LANES):
                longest = max(longest, filled[kind, i])
            lengths[tile, kind] = longest
            for i in range(LANES):
                for slot in range(filled[kind, i], longest):
                    _put(lane(own[kind, slot], i), 0.0, 0.0, 0.0)
