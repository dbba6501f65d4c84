"""Answering the reader's questions as the owner of a file would."""

import shlex

import numpy as np

from weibsim import InputError
from weibsim.reading import ReadOptions, read_life_data

TO_FILL_IN = ("WORD", "COLUMN", "DATE")


def rows_of(data):
    return np.c_[data.left, data.right, data.count, data.entry].tolist()


def offered(error):
    """The options of each command in a refusal."""
    commands = map(shlex.split, error.options_to_add)
    return [
        {flag[2:].replace("-", "_"): value for flag, value in zip(c[::2], c[1::2], strict=True)}
        for c in commands
    ]


def read_by_every_hint(path, known=(), **options):
    """The reading, or else that by each command offered. A second refusal fails the test.

    The owner fills in what is `known`, and passes over a command that wants anything else.
    """
    try:
        return [read_life_data(path, ReadOptions(**options))]
    except InputError as error:
        commands = [
            {
                name: dict(known).get(name) if value in TO_FILL_IN else value
                for name, value in c.items()
            }
            for c in offered(error)
        ]
    order = dict(known).get("date_order")
    true = [c for c in commands if all(c.values()) and c.get("date_order") in (None, order)]
    return [read_life_data(path, ReadOptions(**options | each)) for each in true]
