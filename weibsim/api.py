"""Running a study from start to finish, and reporting on a stored one."""

import dataclasses
import logging
from collections.abc import Iterable, Mapping, Sequence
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
from weibsim.plugins.plugin import hashes_of, records_of
from weibsim.plugins.stored import standing_in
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


class _Named(NamedTuple):
    name: str
    study: Study


class NamedStudy(_Named):
    """If a file holds it, its `arguments` name it on a command line."""

    arguments: Sequence[str] = ()


StudySource = str | Path | Mapping[str, Any] | NamedStudy


def load_study(
    source: StudySource, *, replicates: int | str | None = None, seed: int | str | None = None
) -> NamedStudy:
    """Read and validate a study, with `replicates` and `seed` in place of its own if given."""
    given = {"replicates": replicates, "seed": seed}
    options = {key: value for key, value in given.items() if value is not None}
    if isinstance(source, NamedStudy):
        if not options:
            return source
        return NamedStudy(source.name, study_from_values(source.study.resolved(), options=options))
    if isinstance(source, Mapping):
        return NamedStudy("study", study_from_values(source, options=options))
    path_argument("study", source, "a file's path, a bundled study's name or a dict of study keys")
    if (given_path := Path(source)).name == MANIFEST:
        source = or_reference(given_path.parent) / MANIFEST
    path = find_study(source)
    if path.name == MANIFEST:
        named = NamedStudy(path.resolve().parent.name, _stored_study(path, options))
    else:
        # The name becomes a folder's, so it must not be "." or "..".
        name = path.stem.strip(".") or "study"
        named = NamedStudy(name, study_from_document(read_document(path), options))
    named.arguments = [
        str(source),
        *(w for key, v in options.items() for w in (f"--{key}", str(v))),
    ]
    if options and engine_for(named.study).cells is nothing:
        log.warning("%s simulates nothing, so --replicates and --seed change nothing", named.name)
    return named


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
    name, loaded = named = load_study(study, replicates=replicates, seed=seed)
    out = None if out is None else path_argument("out", out)
    against = None if against is None else or_reference(path_argument("against", against))
    _check_types(
        workers,
        wait,
        progress,
        report=report,
        resume_anyway=resume_anyway,
        keep_replicates=keep_replicates,
    )
    _check_options(out, against, workers, report)
    if keep_replicates:
        check_keeping(named, out)
    stored = StoredResult(against) if against is not None else None
    with ExitStack() as stack:
        where: int | Workers = workers or available_cores()
        if scheduler is not None:
            from weibsim.runner.cluster import cluster

            where = stack.enter_context(cluster(scheduler, wait))
        elif wait is not None:
            raise InputError("--wait applies only to a cluster; give --scheduler, or leave it out")
        if out is None:
            result = run_study(
                name, loaded, workers=where, progress=progress, arguments=named.arguments
            )
        else:
            folder = stack.enter_context(open_folder(out))
            checkpoint = Checkpoint(
                folder.path, loaded, resume_anyway=resume_anyway, keep_replicates=keep_replicates
            )
            result = _run_into(folder, named, checkpoint, where, progress)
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


def check_folders(outs: Iterable[Path | None], stored: Iterable[Path | None]) -> None:
    """Find a fault in a later study's folders before the first study takes hours."""
    for reference in filter(None, stored):
        StoredResult(reference)
    for out in filter(None, outs):
        with open_folder(out):
            pass


def check_keeping(named: NamedStudy, out: Path | None) -> None:
    if out is None:
        raise InputError("--keep-replicates needs a folder to write in; give --out")
    sampled_cells(named.study, "--keep-replicates")


def _check_types(workers: object, wait: object, progress: object, **flags: object) -> None:
    if not isinstance(workers, SupportsIndex | None):
        raise ArgumentError.wrong_type("workers", workers, "a whole number")
    if not isinstance(wait, Real | None):
        raise ArgumentError.wrong_type("wait", wait, "a number of seconds")
    for name, flag in flags.items():
        if isinstance(flag, str | Path) and flag:  # "no" would count as true
            raise ArgumentError.wrong_type(name, flag, "True or False")
    if progress and not callable(progress):
        raise ArgumentError.wrong_type("progress", progress, "a function of the share done")


def _check_options(
    out: Path | None, against: Path | None, workers: int | None, report: bool
) -> None:
    if workers is not None and not 1 <= workers <= MAX_WORKERS:
        raise InputError(f"--workers must be from 1 to {MAX_WORKERS}")
    if out and against and out.exists() and against.exists() and out.samefile(against):
        raise InputError("--out would overwrite the result in --against; leave it out")
    if report and out is None:
        raise InputError("--report needs a folder to write in; give --out")


def _run_into(
    folder: ResultFolder,
    named: NamedStudy,
    checkpoint: Checkpoint,
    workers: int | Workers,
    progress: Progress | None,
) -> Result:
    try:
        result = run_study(
            *named,
            workers=workers,
            checkpoint=checkpoint,
            progress=progress,
            arguments=named.arguments,
        )
        files = storage.data_files(result)
        files |= {f"charts/{table.name}.txt": table_text(table) + "\n" for table in result.charts}
        encoded: dict[str, Content] = {name: text.encode() for name, text in files.items()}
        if checkpoint.keep_replicates:
            encoded[REPLICATES] = checkpoint.table
            checkpoint.save()  # so that no resumed run cuts back the table that is published
        folder.replace_result(storage.manifest(result), encoded)
    except BaseException:
        checkpoint.save()
        checkpoint.announce()
        raise
    checkpoint.remove()
    return result


def _write_report(folder: ResultFolder) -> Path:
    import_matplotlib()
    from weibsim.report.page import PAGE, report_files

    result = storage.load_result(folder.path)
    with standing_in(result.plugins):
        folder.replace_report(report_files(result))
    return folder.path / PAGE
