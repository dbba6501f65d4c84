"""The CDC 6600's RANF, and the order and failure counts that Catalano's program really used."""

import itertools
from collections.abc import Iterator
from functools import partial

import numpy as np

from weibsim.arrays import batch_widths
from weibsim.data.samples import FirstFailures
from weibsim.designs.schemes import TypeII
from weibsim.distributions.family import Model
from weibsim.distributions.weibull import Weibull, weibull
from weibsim.engines.base import Block
from weibsim.engines.life import experiment_cells
from weibsim.engines.life.cells import Case, ExperimentCell
from weibsim.engines.papers import Replay
from weibsim.engines.weibull import WeibullStudy, grid_point
from weibsim.montecarlo.experiment import Experiment
from weibsim.papers.congruential import seed_rule, uniforms

_MULTIPLIER = 186_277
_BITS = 48
_SEED = 0o1274321477413155
_SLIPPED_CENSORING = 0.4
_SLIP = (
    "The 40% columns use one failure too few, as in 1973. The study catalano-modern uses the "
    "intended number."
)


def _draw(seed: int, skip: int, experiment: Experiment, block: Block) -> Iterator[FirstFailures]:
    """Samples from the stream after its first `skip` draws."""
    units, failures = experiment.design.units, experiment.design.most_failures
    skip += block.start * units
    for width in batch_widths(block.count, units):
        draws = uniforms(_MULTIPLIER, _BITS, seed, skip, width * units)
        smallest = np.sort(draws.reshape(width, units), axis=1)[:, :failures]
        cumulative_hazards = -np.log1p(-smallest.T)
        yield FirstFailures(experiment.truth.log_lives(cumulative_hazards), units)
        skip += width * units


def _life_test(units: int, censoring: float) -> TypeII:
    if censoring == _SLIPPED_CENSORING:
        # In 48 bits (0.2 + 0.4) n is just below a whole number, and the program truncates it.
        return TypeII(units, (3 * units - 1) // 5)
    return TypeII.suspending(units, censoring)


def _cells(study: WeibullStudy) -> list[ExperimentCell]:
    """The program drew one stream, in this order, and a sample served every degree of censoring."""
    cells: list[ExperimentCell] = []
    for seed in study.seeds(_SEED):
        skip = 0
        for scale, shape, units in itertools.product(study.scale, study.shape, study.sample_size):
            sampler = partial(_draw, seed, skip)
            for censoring in study.censoring:
                test = _life_test(units, censoring)
                point = grid_point(shape, scale, "type-2", censoring, test)
                cases = [Case({**study.seed_column(seed), **point}, weibull(shape, scale))]
                cells += experiment_cells(study, cases, test, Model(Weibull), sampler=sampler)
            skip += units * study.most_replicates
    return cells


def _is_type_2(scheme: tuple[str, ...]) -> Iterator[str]:
    if scheme != ("type-2",):
        yield "must be type-2 in a replay of Catalano's program; remove this line, or replay"


def _notes(study: WeibullStudy) -> list[str]:
    return [_SLIP] if _SLIPPED_CENSORING in study.censoring else []


REPLAY = Replay(_cells, (seed_rule(_BITS), _is_type_2), _notes)
