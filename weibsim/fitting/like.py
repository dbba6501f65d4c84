"""A study of "a test like mine": its truths are fits to the data, and its design is theirs."""

import itertools
import json
import math
import textwrap
from collections.abc import Mapping
from dataclasses import replace
from pathlib import PurePath
from typing import Any

import numpy as np

from weibsim.arrays import Floats
from weibsim.data.lifedata import LifeData
from weibsim.data.samples import as_samples
from weibsim.designs.as_run import OWN_AGES, Stopping
from weibsim.designs.base import Design
from weibsim.designs.inspections import Inspections
from weibsim.designs.progressive import Progressive
from weibsim.designs.schemes import TypeII
from weibsim.designs.timed import Cohorts, Fleet, StopAt
from weibsim.distributions.family import LogLocationScale, Model
from weibsim.distributions.lognormal import Lognormal
from weibsim.distributions.weibull import Weibull
from weibsim.engines.life.specs import MAX_LISTED
from weibsim.engines.life.study import LifeStudy
from weibsim.engines.registry import study_from_values
from weibsim.errors import NoEstimateError, Problem
from weibsim.estimators.likelihood import Likelihood
from weibsim.estimators.registry import parse_estimator
from weibsim.fitting.estimates import without_unused
from weibsim.intervals.budgets import STARTER_STUDY
from weibsim.reading import Reading
from weibsim.scalars import exp, plain_number, rounded
from weibsim.study.model import MAX_SAMPLE_SIZE
from weibsim.targets import NAMED_TARGETS
from weibsim.text import printable

_MOST_INSPECTIONS = 200
_WIDTH = 98

_IMPUTED = (
    "the data do not show how long a unit that failed would have been watched, so each was given "
    "one of the later ages; and if there were many ages, like ones were pooled."
)
_IRREGULAR = "the data show no schedule of inspections that all the units shared, so {}."

Keys = dict[str, Any]


def study_like(reading: Reading, rule: str | None = None) -> str:
    """The text of the study file. `rule` says how the test stopped, as `fit --design` does."""
    data, name = without_unused(reading.data), PurePath(reading.source).name[:200]
    truths = [
        _truth(Likelihood(as_samples(data), Model(f)).peak.fitted) for f in (Weibull, Lognormal)
    ]
    if not truths[0]:
        message = "has no finite Weibull fit to take as the truth; weibsim fit says why"
        raise NoEstimateError(Problem(message, reading.source))
    recorded = Stopping(rule).as_run(data)
    as_run = replace(recorded, name=recorded.likelier_rule)
    hint = "If that is wrong, edit the design, or give --design to init."
    if recorded.lag:
        other = recorded.name if recorded.lag.is_likelier else recorded.lagged_rule
        hint = f"Its stop came soon after a failure, so it also fits init --design {other}."
    units, design, inexact = _design(data, as_run.design)
    if units > MAX_SAMPLE_SIZE:
        inexact.append(f"a study has at most {MAX_SAMPLE_SIZE:,} units, so its errors are larger.")
    size = {} if "removals" in design else {"sample_size": min(units, MAX_SAMPLE_SIZE)}
    core = {"truth": list(filter(None, truths)), **size, "design": [{"name": "mine", **design}]}
    # This also refuses what no study can hold, before any file is written.
    study = study_from_values({"engine": "life", **core}, f"a study like {reading.source}")
    assert isinstance(study, LifeStudy)
    experiment = next(study.experiments())
    estimators = (
        ["mle", "rrx"] if parse_estimator("rrx").takes(experiment.design.gives) else ["mle"]
    )
    usual = int(_rounded(STARTER_STUDY.draws / experiment.draws, 1))
    lines = [
        *_comment(f"A test like {name}: {data.units:,} units, of which {data.failures:,} failed."),
        *_comment(f"Read as: {reading.description}"),
        *itertools.chain(*(_comment(f"Warning: {warning}") for warning in reading.warnings)),
        f"title: {json.dumps(f'A test like {name}', ensure_ascii=False)}",
        "engine: life",
        f"replicates: {min(max(usual, STARTER_STUDY.fewest), STARTER_STUDY.most)}",
        "",
        *_comment(
            "The maximum-likelihood fits, in the data's own unit of life. They are only estimates, "
            "so try other values too. "
            + (
                "The lognormal is another model that may fit."
                if truths[1]
                else "No lognormal fits."
            )
        ),
        "truth:",
        *(f"  - {{{', '.join(f'{k}: {v}' for k, v in t.items())}}}" for t in truths if t),
        "",
        *_comment(f"The test is taken to be one that {as_run.words}. {hint}"),
        *itertools.chain(*(_comment(f"Only an approximation: {why}") for why in inexact)),
        *(
            f"sample_size: {n}  # or a list, to see what more units would buy"
            for n in size.values()
        ),
        "design:",
        "  - name: mine",
        *itertools.chain(*itertools.starmap(_design_lines, design.items())),
        "",
        "model: [weibull, lognormal]  # each is fitted under each truth",
        f"estimators: [{', '.join(estimators)}]",
        "targets: [b1, b10]  # or any B-life, mean_life or reliability@t",
        "chart_metrics: [median, log_rmse]",
        "# intervals: auto  # also scores fit's own limits; it is slow, so use fewer replicates",
    ]
    return "\n".join(lines) + "\n"


def _truth(fits: LogLocationScale) -> Keys:
    if not fits.is_estimated.all():
        return {}
    fitted = fits.take(0)
    # The less that lives scatter, the more figures their scale needs.
    figures = 3 + max(1, math.ceil(-math.log10(fitted.sigma)))
    keys: Keys = {"family": fitted.name}
    for name in fitted.parameters:
        target = NAMED_TARGETS[name]
        value = exp(float(target.log_value(fitted)))
        keys[name] = _rounded(value, figures if target.rises_with_life else 3)
    return keys


def _design(data: LifeData, design: Design | None) -> tuple[int, Keys, list[str]]:
    """The units, the design's keys, and each way in which they only approximate the test."""
    match design:
        case TypeII():
            return data.units, {"censoring": _censoring(data), "scheme": design.name}, []
        case StopAt():
            return data.units, {"stop_at": _rounded(math.exp(design.log_stop), 6)}, []
        case Progressive() if len(design.removals) <= MAX_LISTED and data.units <= MAX_SAMPLE_SIZE:
            if len(set(design.removals)) == 1:
                return data.units, {"group_size": design.removals[0] + 1}, []
            return data.units, {"removals": list(design.removals)}, []
        case Fleet():
            units, keys = _fleet(design.cohorts)
            if stop := design.stop_at_failure:
                keys["stop_at_failure"] = math.ceil(stop * min(1, MAX_SAMPLE_SIZE / units))
            return units, keys, [_IMPUTED] if len(keys["ages"]) > 1 else []
        case Inspections():
            return _inspected(design.cohorts, np.exp(design.log_times), data.longest_time)
    return _stand_in(data)


def _stand_in(data: LifeData) -> tuple[int, Keys, list[str]]:
    """For a test that no design's keys describe: units of their own ages, perhaps inspected."""
    inside = data.is_interval
    times = np.where(inside, (data.left + data.right) / 2, data.left)
    exact = LifeData.from_times(times, ~data.is_suspension, data.count, data.entry)
    fleet = Stopping(OWN_AGES).as_run(exact).design
    assert isinstance(fleet, Fleet)
    if 2 * data.count[inside].sum() <= data.failures:
        units, keys = _fleet(fleet.cohorts)
        seen = _IRREGULAR.format("every failure is seen at its exact time here")
        why = seen if inside.any() else "units leave at set ages here, and not at failures."
        return units, keys, [why, _IMPUTED] if len(keys["ages"]) > 1 else [why]
    widths = (data.right - data.left)[inside]
    order = np.argsort(widths)
    passed = np.cumsum(data.count[inside][order])
    typical = widths[order][np.searchsorted(passed, passed[-1] / 2)]
    step = _rounded(max(typical, 1.1 * data.longest_time / _MOST_INSPECTIONS), 2)
    schedule = np.arange(step, data.longest_time, step, dtype=float)
    units, keys, inexact = _inspected(fleet.cohorts, schedule, data.longest_time)
    return units, keys, [_IRREGULAR.format(f"here they are inspected every {step}"), *inexact]


def _inspected(cohorts: Cohorts, times: Floats, end: float) -> tuple[int, Keys, list[str]]:
    units, keys = _fleet(cohorts, end)
    last = max(keys["ages"])
    shared = sorted({time for each in times if (time := _rounded(each, 6)) < last})
    stride = max(1, math.ceil(len(shared) / _MOST_INSPECTIONS))
    inexact = [f"only one inspection in {stride} is kept."] if stride > 1 else []
    if len(keys["ages"]) > 1:
        inexact.append(_IMPUTED)
    else:
        del keys["ages"]
    return units, {"inspections": [*shared[stride - 1 :: stride], last], **keys}, inexact


def _fleet(cohorts: Cohorts, end: float = math.inf) -> tuple[int, Keys]:
    """Units that were never watched are left out. `end` stands for an age that has no end."""
    kept = (cohorts.log_ages > cohorts.log_entries) & (cohorts.counts > 0)
    entries, ages = np.exp(cohorts.log_entries[kept]), np.exp(cohorts.log_ages[kept])
    ages, counts = np.where(np.isinf(ages), end, ages), cohorts.counts[kept].tolist()
    for figures in range(5, 18):
        starts, stops = ([_rounded(time, figures) for time in times] for times in (entries, ages))
        if np.less(starts, stops).all():
            break
    keys: Keys = {"ages": stops, "shares": counts} if len(counts) > 1 else {"ages": stops}
    if any(starts):
        keys["entry"] = starts if len(set(starts)) > 1 else starts[0]
    if math.inf in stops:
        keys["ages"] = ["never" if stop == math.inf else stop for stop in stops]
    return sum(counts), keys


def _censoring(data: LifeData) -> str:
    """The shortest percentage that suspends just as many units."""
    suspended = data.units - data.failures
    shares = (round(100 * suspended / data.units, decimals) for decimals in itertools.count())
    share = next(s for s in shares if abs(s / 100 * data.units - suspended) < 0.25)
    return f"{plain_number(share)}%"


def _rounded(value: float, figures: int) -> float:
    return plain_number(rounded(value, figures))


def _comment(text: str) -> list[str]:
    return textwrap.wrap(printable(text), _WIDTH, initial_indent="# ", subsequent_indent="# ")


def _design_lines(key: str, value: Any) -> list[str]:
    text = f"[{', '.join(map(str, value))}]" if isinstance(value, list) else value
    indents: Mapping[str, Any] = {"initial_indent": " " * 4, "subsequent_indent": " " * 6}
    return textwrap.wrap(f"{key}: {text}", _WIDTH, break_on_hyphens=False, **indents)
