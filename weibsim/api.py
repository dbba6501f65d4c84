"""Running a study from start to finish, and reporting on a stored one."""

import dataclasses
import logging
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from numbers import Real
from pathlib import Path
from typing import Any, NamedTuple, SupportsIndex

from weibsim.cores import MAX_WORKERS, available_cores
from weibsim.engines.base import nothing
from weibsim.engines.registry import (
    engine_for,
    sampled_cells,
    study_from_document,
    study_from_values,
)
from weibsim.errors import ArgumentError, InputError, checked_call, path_argument
from weibsim.plugins.known import standing_in
from weibsim.plugins.plugin import hashes_of, records_of
from weibsim.report.backend import import_matplotlib
from weibsim.report.printout import table_text
from weibsim.runner.checkpoint import Checkpoint
from weibsim.runner.executors import Workers
from weibsim.runner.simulation import Progress, run_study
from weibsim.store import storage
from weibsim.store.drift import StoredResult
from weibsim.store.folder import (
    MANIFEST,
    REPLICATES,
    Content,
    ResultFolder,
    open_folder,
    or_reference,
    read_manifest,
)
from weibsim.store.result import Result
from weibsim.study.bundled import find_study
from weibsim.study.document import read_document
from weibsim.study.model import Study
from weibsim.text import printable
from weibsim.version import differences

log = logging.getLogger(__name__)


class NamedStudy(NamedTuple):
    """If a file holds the study, its `arguments` name it on a command line."""

    name: str
    study: Study
    arguments: Sequence[str] = ()


StudySource = str | Path | Mapping[str, Any] | NamedStudy


def load_study(
    source: StudySource, *, replicates: int | str | None = None, seed: int | str | None = None
) -> NamedStudy:
    """Read and validate a study, with `replicates` and `seed` in place of its own if given."""
    given = {"replicates": replicates, "seed": seed}
    options = {key: value for key, value in given.items() if value is not None}
    if isinstance(source, NamedStudy):
        return source
    if isinstance(source, Mapping):
        return NamedStudy("study", study_from_values(source, options=options))
    path_argument("study", source, "a file's path, a bundled study's name or a dict of study keys")
    if Path(source).name == MANIFEST:
        source = or_reference(Path(source).parent) / MANIFEST
    arguments = [str(source)]
    for key, value in options.items():
        arguments += [f"--{key}", str(value)]
    path = find_study(source)
    if path.name == MANIFEST:
        name, study = path.resolve().parent.name, _stored_study(path, options)
    else:
        name = path.stem.strip(".") or "study"  # it becomes a folder's, so it is never "." or ".."
        study = study_from_document(read_document(path), options)
    if options and engine_for(study).cells is nothing:
        log.warning("%s simulates nothing, so --replicates and --seed change nothing", name)
    return NamedStudy(name, study, arguments)


def _stored_study(path: Path, options: Mapping[str, Any]) -> Study:
    manifest = read_manifest(path.parent)
    study = study_from_values(manifest["study"], printable(str(path)), options)
    if loaded := hashes_of(records_of(each for each in study.plugins() if each.code)):
        stored = hashes_of(manifest.get("plugins", ()))
        if changed := differences({label: stored.get(label) for label in loaded}, loaded):
            log.warning("%s was made with other code (%s)", path, changed)
    return study


@checked_call
def run(
    study: StudySource,
    *,
    out: str | Path | None = None,
    replicates: int | str | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | Path | None = None,
    wait: float | None = None,
    resume_anyway: bool = False,
    against: str | Path | None = None,
    report: bool = False,
    keep_replicates: bool = False,
    progress: Progress | None = None,
) -> Result:
    """Run a study: a YAML file, a bundled study's name, or a dict of study keys.

    Over N replicates, bias = mean(estimate) - true and rmse = sqrt(mean((estimate - true)^2)).
    Each figure has a Monte Carlo standard error, which for the bias is sd / sqrt(N).

    Parameters
    ----------
    study
        Its keys are in docs/studies.md.
    out
        The result folder, in which an interrupted run resumes. Without it, nothing is written.
    replicates, seed
        In place of the study's own. `replicates` may be "auto".
    workers
        How many processes to use; by default, one a core. No figure depends on it.
    scheduler, wait
        A Dask scheduler's address or file, and the seconds to wait for a worker.
    resume_anyway
        Resume a checkpoint that other code, or other versions of the libraries, wrote.
    against
        A stored result's folder. The result's `comparison` then says what has drifted from it.
    report, keep_replicates
        Also write the figures and report.html, or replicates.csv. Each needs `out`.
    progress
        Is called with the share of the work that is done.

    Returns
    -------
    Result
        Its `summary()` gives the rows of summary.csv, and `chart(name)` a table.

    Raises
    ------
    InputError
        For a bad study or option.
    RunError
        If the run cannot finish.

    References
    ----------
    S. B. Catalano, Evaluation of Accuracy of Median Ranks and Mean Ranks Plotting for Reliability
    Estimation Using the Weibull Distribution, 1973. docs/results.md defines every metric.

    Examples
    --------
    >>> import weibsim
    >>> study = {"engine": "weibull", "shape": 2, "sample_size": 20, "estimators": "mle"}
    >>> [row] = weibsim.run(study).summary(target="shape", metric="bias")
    >>> round(row["value"], 1)
    0.2
    """
    named = load_study(study, replicates=replicates, seed=seed)
    out = None if out is None else path_argument("out", out)
    against = None if against is None else or_reference(path_argument("against", against))
    flags = {"report": report, "resume_anyway": resume_anyway, "keep_replicates": keep_replicates}
    _check_options(workers, scheduler, wait, progress, flags)
    stored = check_folders(named, out, against, report, keep_replicates)
    with ExitStack() as stack:
        where: int | Workers = workers or available_cores()
        if scheduler is not None:
            from weibsim.runner.cluster import cluster

            where = stack.enter_context(cluster(scheduler, wait))
        if out is None:
            result = run_study(*named, workers=where, progress=progress)
        else:
            folder = stack.enter_context(open_folder(out))
            checkpoint = Checkpoint(
                out, named.study, resume_anyway=resume_anyway, keep_replicates=keep_replicates
            )
            with checkpoint.until_finished():
                result = run_study(*named, workers=where, checkpoint=checkpoint, progress=progress)
                _write_result(folder, result, checkpoint)
            if report:
                _write_report(folder)
    return dataclasses.replace(result, comparison=stored.compare(result)) if stored else result


@checked_call
def write_report(folder: str | Path) -> Path:
    """Draw the figures and report.html of a stored result, with no simulation.

    Parameters
    ----------
    folder
        The result folder, in which they are written. docs/results.md describes both.

    Returns
    -------
    Path
        Of the page.

    Raises
    ------
    InputError
        If the folder holds no whole result.
    """
    folder = or_reference(path_argument("folder", folder))
    storage.whole_manifest(folder)  # so that a folder that cannot be reported on is left alone
    with open_folder(folder) as opened:
        return _write_report(opened)


def check_folders(
    named: NamedStudy, out: Path | None, against: Path | None, report: bool, keep_replicates: bool
) -> StoredResult | None:
    """Refuse folders that do not suit the run, and read the result to compare with, if any."""
    if out and against and out.exists() and against.exists() and out.samefile(against):
        raise InputError("--out would overwrite the result in --against; leave it out")
    if out is None and (report or keep_replicates):
        option = "--report" if report else "--keep-replicates"
        raise InputError(f"{option} needs a folder to write in; give --out")
    if keep_replicates:
        sampled_cells(named.study, "--keep-replicates")
    return StoredResult(against) if against else None


def _check_options(
    workers: object, scheduler: object, wait: object, progress: object, flags: Mapping[str, object]
) -> None:
    if not isinstance(workers, SupportsIndex | None):
        raise ArgumentError.wrong_type("workers", workers, "a whole number")
    if workers is not None and not 1 <= int(workers) <= MAX_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_WORKERS}")
    if not isinstance(wait, Real | None):
        raise ArgumentError.wrong_type("wait", wait, "a number of seconds")
    if wait is not None and scheduler is None:
        raise InputError("--wait applies only to a cluster; give --scheduler, or leave it out")
    if progress and not callable(progress):
        raise ArgumentError.wrong_type("progress", progress, "a function of the share done")
    for name, flag in flags.items():
        if isinstance(flag, str | Path) and flag:  # "no" would count as true
            raise ArgumentError.wrong_type(name, flag, "True or False")


def _write_result(folder: ResultFolder, result: Result, checkpoint: Checkpoint) -> None:
    texts = storage.data_files(result)
    texts |= {f"charts/{table.name}.txt": table_text(table) + "\n" for table in result.charts}
    files: dict[str, Content] = {name: text.encode() for name, text in texts.items()}
    if checkpoint.keep_replicates:
        files[REPLICATES] = checkpoint.table
        checkpoint.save()  # so that no resumed run cuts back the table that is published
    folder.replace_result(storage.manifest(result), files)


def _write_report(folder: ResultFolder) -> Path:
    import_matplotlib()
    from weibsim.report.page import PAGE, report_files

    result = storage.load_result(folder.path)
    with standing_in(result.plugins):
        folder.replace_report(report_files(result))
    return folder.path / PAGE
