"""How far a run has got, and that state as a JSON file beside the result."""

import hashlib
import json
import logging
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, field
from itertools import count
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from weibsim.engines.base import Part, Summary
from weibsim.engines.registry import study_from_values
from weibsim.engines.rows import Row
from weibsim.montecarlo.quantiles import Histogram, SortedValues
from weibsim.montecarlo.summaries import Moments, Paired, Tally
from weibsim.plugins.known import standing_in
from weibsim.plugins.plugin import hashes_of, records_of
from weibsim.runner.failures import Failure
from weibsim.store.folder import draft_of, replace_file
from weibsim.store.replicates import Written, holds
from weibsim.study.model import Study
from weibsim.text import printable
from weibsim.version import differences, fingerprint

FORMAT_VERSION = 1
SECONDS_BETWEEN_SAVES = 2.0

_TABLE = ".replicates"
_PARTS = {
    "tally": Tally,
    "moments": Moments,
    "paired": Paired,
    "histogram": Histogram,
    "sorted": SortedValues,
}
_KINDS = {kind: name for name, kind in _PARTS.items()}

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class State:
    """The `finished` cells' rows, and the `summary` of the next one's first `done` replicates.

    It is replaced whole at each step, so an interruption never finds it half updated. It has
    each plug-in's `failures`, if any, and how much of replicates.csv is `written`, if that is kept.
    """

    finished: tuple[list[Row], ...] = ()
    done: int = 0
    summary: Summary = field(default_factory=Summary)
    failures: tuple[Failure, ...] = ()
    written: Written | None = None

    @property
    def position(self) -> tuple[int, int]:
        return len(self.finished), self.done


class _Saved(NamedTuple):
    """A checkpoint's content. `builds` are the fingerprints of all the code that worked on it."""

    study: dict[str, Any]
    state: State
    builds: list[dict[str, str]]
    plugins: list[dict[str, Any]]


class Checkpoint:
    """One study's checkpoint. It never overwrites one that it did not resume from.

    Work that other code did is left aside, unless `resume_anyway`.
    """

    def __init__(
        self,
        folder: Path,
        study: Study,
        *,
        resume_anyway: bool = False,
        keep_replicates: bool = False,
    ) -> None:
        self.folder = folder
        self.keep_replicates = keep_replicates
        self.plugins = records_of(study.plugins())
        # What is declared of a plug-in shapes the cells, so no option resumes across a change.
        self._declared = [plugin.declared for plugin in study.plugins()]
        self.study = _identity(study)
        names = (_sha256(json.dumps([self.study, number]))[:12] for number in count())
        paths = (folder / f"checkpoint-{name}.json" for name in names)
        self.path = next(path for path in paths if not path.exists())
        self.state = self._saved = State()
        self._resume_anyway = resume_anyway
        self._build = fingerprint() | hashes_of(self.plugins)
        self._other_builds: list[dict[str, str]] = []
        self._due = time.monotonic() + SECONDS_BETWEEN_SAVES
        self._warned = False

    @property
    def table(self) -> Path:
        """Where replicates.csv grows until the run ends."""
        return self.path.with_suffix(_TABLE)

    def resume(self) -> State:
        """The state of the usable checkpoint that has got furthest, or else the start."""
        paths = sorted(self.folder.glob(f"checkpoint-{'[0-9a-f]' * 12}.json"))
        if usable := {path: saved for path in paths if (saved := self._usable(path))}:
            self.path = max(usable, key=lambda path: usable[path].state.position)
            saved = usable[self.path]
            self.state = self._saved = saved.state
            self._other_builds = [build for build in saved.builds if build != self._build]
            log.info("Resuming from %s", self.path)
            for note in self.notes():
                log.warning("%s Delete %s to start again.", note, self.path)
        return self.state

    def _usable(self, path: Path) -> _Saved | None:
        try:
            saved = _read(path)
        except (OSError, ValueError, KeyError, TypeError, RecursionError):
            log.warning("%s is damaged, or from a newer weibsim, and is not used", path)
            return None
        if (saved.study, saved.plugins) != (self.study, self._declared):
            log.warning("%s is the checkpoint of another study, and is not used", path)
            return None
        if self.keep_replicates and not holds(path.with_suffix(_TABLE), saved.state.written):
            log.warning(
                "%s lacks its replicates, so it is kept but not used. To carry on from it, leave "
                "out --keep-replicates; otherwise delete it",
                path,
            )
            return None
        writer = saved.builds[-1]
        # The first release recorded no hash, and its checkpoints must still resume.
        if writer == self._build or "code" not in writer or self._resume_anyway:
            return saved
        log.warning(
            "%s was written by other versions (%s), so it is kept but not used. To carry on from "
            "it, go back to those versions, or add --resume-anyway; otherwise delete it",
            path,
            differences(writer, self._build),
        )
        return None

    def notes(self) -> list[str]:
        """What the result must say of itself, long after any warning has scrolled away."""
        return [
            "Part of this result comes from a checkpoint that other versions wrote "
            f"({printable(differences(build, self._build))}), so it may differ from a fresh run's."
            for build in self._other_builds
        ]

    def update(self, state: State) -> None:
        self.state = state
        if time.monotonic() >= self._due:
            self.save()

    def save(self) -> None:
        state = self.state
        if state is self._saved:
            return
        started = time.monotonic()
        try:
            replace_file(self.path, self._encoded(state))
            self._saved = state
        except OSError as error:
            # The work in memory is still good, and space may be freed before the run ends.
            if not self._warned:
                log.warning("cannot save a checkpoint in %s: %s", self.folder, error.strerror)
            self._warned = True
        # A huge grid is saved less often, so that saving stays a small part of the run.
        now = time.monotonic()
        self._due = now + max(SECONDS_BETWEEN_SAVES, 10 * (now - started))

    def _encoded(self, state: State) -> bytes:
        content = {
            "study": self.study,
            "plugins": self._declared,
            "versions": self._build,
            "earlier_versions": self._other_builds,
            **vars(state),
            "summary": {name: [_KINDS[type(p)], asdict(p)] for name, p in state.summary.items()},
            "failures": list(map(asdict, state.failures)),
        }
        text = json.dumps(content, default=np.ndarray.tolist)
        head = f'"format_version": {FORMAT_VERSION}, "sha256": "{_sha256(text)}"'
        return f'{{{head}, "content": {text}}}'.encode()

    @contextmanager
    def until_finished(self) -> Iterator[None]:
        """It is saved if anything stops the work within, and otherwise removed."""
        try:
            yield
        except BaseException:
            self.save()
            if self.path.exists():
                log.info("Progress is saved in %s; the same command carries on", self.path)
            else:
                with suppress(OSError):
                    self.table.unlink()
            raise
        for path in (self.path, draft_of(self.path), self.table):
            path.unlink(missing_ok=True)


def _identity(study: Study) -> dict[str, Any]:
    return {key: value for key, value in study.resolved().items() if key != "title"}


def _sha256(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()


def _read(path: Path) -> _Saved:
    stored = json.loads(path.read_bytes())
    content = stored["content"]
    is_whole = stored["sha256"] == _sha256(json.dumps(content))
    if stored["format_version"] != FORMAT_VERSION or not is_whole:
        raise ValueError("unusable checkpoint")
    finished = tuple([Row(*row) for row in rows] for rows in content["finished"])
    summary = Summary({name: _part(*part) for name, part in content["summary"].items()})
    # Validating again fills in any key that a later release has added.
    with standing_in(plugins := content.get("plugins", [])):
        study = _identity(study_from_values(content["study"]))
    builds = [*content.get("earlier_versions", ()), content["versions"]]
    failures = tuple(Failure(**each) for each in content.get("failures", ()))
    written = Written(*content["written"]) if content.get("written") else None
    state = State(finished, content["done"], summary, failures, written)
    return _Saved(study, state, builds, plugins)


def _part(kind: str, fields: dict[str, Any]) -> Part:
    if kind == "histogram":
        fields["counts"] = np.array(fields["counts"], dtype=np.int64)
    if kind == "sorted":
        fields["values"] = np.array(fields["values"], dtype=float)
    part: Part = _PARTS[kind](**fields)
    return part
