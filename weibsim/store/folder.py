"""Changing a result folder safely: one writer at a time, all or nothing, and only our own files.

New files are first written whole in a staging folder. A plan written after them commits the
change, and whoever next holds the lock finishes a plan that was cut short.
"""

import errno
import hashlib
import itertools
import json
import logging
import os
import re
import shutil
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from weibsim.errors import InputError, RunError
from weibsim.plugins.plugin import checked_records
from weibsim.text import printable

if TYPE_CHECKING:
    from filelock import BaseFileLock

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
SUMMARY = "summary.csv"
PAIRED = "paired.csv"
REPLICATES = "replicates.csv"
RESULTS = "results"
# What goes in a file: its bytes or, if they are many, a file that holds them.
Content = bytes | Path

_REFERENCE = "reference"
_LOCK = ".weibsim.lock"
_SOFT_LOCK = ".weibsim.in-use"
_STAGING = ".weibsim-staging"
_PLAN = "plan.json"
# Long enough for the workers of a killed run to notice, and let go.
_LOCK_SECONDS = 2
# A manifest may have been edited, so only names of this form are ever moved or deleted.
_OUR_NAMES = re.compile(r"((charts|figures)/)?[a-z0-9][a-z0-9.+-]*")

log = logging.getLogger(__name__)


def read_manifest(folder: Path) -> dict[str, Any]:
    path = folder / MANIFEST
    try:
        manifest = json.loads(path.read_bytes())
        version = manifest["format_version"]
        if version > FORMAT_VERSION:
            raise InputError.at(path, f"is in the newer format {version}; upgrade weibsim")
        if "plugins" in manifest:
            manifest["plugins"] = checked_records(manifest["plugins"])
        return {**manifest, "study": dict(manifest["study"]), "files": dict(manifest["files"])}
    except OSError as error:
        message = f"cannot be read ({error.strerror}); name a folder written by weibsim run"
        raise InputError.at(path, message) from error
    except InputError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        message = "is damaged, or is not weibsim's; move it away, or use another folder"
        raise InputError.at(path, message) from error


def or_reference(folder: Path) -> Path:
    """The folder; or results/reference/NAME, for a results/NAME that has no result of its own.

    A run's last digits depend on the processor, and its manifest on the libraries. So the results
    that are committed lie apart from those that a run writes by default.
    """
    reference = folder.parent / _REFERENCE / folder.name
    # os.path.exists never raises; whoever reads the folder will name any fault.
    own, stored = (os.path.exists(each / MANIFEST) for each in (folder, reference))  # noqa: PTH110
    return reference if stored and not own and folder.absolute().parent.name == RESULTS else folder


def is_as_written(folder: Path, manifest: Mapping[str, Any], name: str) -> bool:
    """Whether the file is one of the manifest's, unedited but for git's changes to line ends."""
    if not (_OUR_NAMES.fullmatch(name) and (folder / name).is_file()):
        return False
    if (wanted := manifest["files"].get(name)) == _digest(folder / name):
        return True
    digest = hashlib.sha256()
    with (folder / name).open("rb") as file:
        for line in file:
            digest.update(line.replace(b"\r\n", b"\n"))
    return bool(wanted == digest.hexdigest())


def refuse_mid_change(folder: Path) -> None:
    """For a reader: such a folder may hold files of two runs."""
    if (folder / _STAGING / _PLAN).exists():
        message = (
            "is being written, or a run was stopped or killed while writing it; "
            "close any of its files that are open, and run the study into it again"
        )
        raise InputError.at(folder, message)


def draft_of(path: Path) -> Path:
    return path.with_name(f".{path.name}.weibsim-draft")


def replace_file(path: Path, content: bytes) -> None:
    """Write through a draft beside it, so that the file is never seen half-written."""
    draft = draft_of(path)
    try:
        _write_durably(draft, content)
        with suppress(OSError):  # it is new, or the file system keeps no modes
            shutil.copymode(path, draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _write_durably(path: Path, content: Content) -> None:
    if isinstance(content, Path):
        try:
            path.hardlink_to(content)
        except OSError:  # not every file system has links
            shutil.copyfile(content, path)
    with path.open("ab" if isinstance(content, Path) else "wb") as file:
        if isinstance(content, bytes):
            file.write(content)
        file.flush()
        os.fsync(file.fileno())


class ResultFolder:
    """A folder that this process has locked. Get one from `open_folder`."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self._staging = path / _STAGING
        # In an updated clone, git may have moved the manifest there and left an older run behind.
        listed = or_reference(path)
        self.manifest = read_manifest(listed) if (listed / MANIFEST).exists() else {"files": {}}
        self._finish_change()
        if (path / SUMMARY).exists() and SUMMARY not in self.manifest["files"]:
            message = "was not written by weibsim, or has lost its manifest; move it away"
            raise InputError.at(path / SUMMARY, message)

    def replace_report(self, files: Mapping[str, bytes]) -> None:
        kept = {n: d for n, d in self.manifest["files"].items() if not n.startswith("figures/")}
        self.replace_result({**self.manifest, "files": kept}, files)

    def replace_result(self, manifest: Mapping[str, Any], files: Mapping[str, Content]) -> None:
        """Any files that the `manifest` already lists are kept."""
        kept = manifest.get("files", {})
        listed = kept | {name: _digest(content) for name, content in files.items()}
        text = json.dumps({**manifest, "files": listed}, indent=2) + "\n"
        outdated = [name for name in self.manifest["files"] if name not in listed]
        try:
            try:
                self._stage({**files, MANIFEST: text.encode()}, outdated)
            finally:
                self._finish_change()
        except KeyboardInterrupt:
            self._finish_change()
            raise
        except OSError as error:
            raise RunError(
                f"cannot write the result in {printable(str(self.path))}: {error.strerror}; "
                "mend that and run the same command"
            ) from error

    def _stage(self, files: Mapping[str, Content], outdated: list[str]) -> None:
        """Write the new files, try all that could stop the change, and commit it."""
        self._staging.mkdir()
        for number, content in enumerate(files.values()):
            _write_durably(self._staging / str(number), content)
        for parent in {(self.path / name).parent for name in files}:
            parent.mkdir(exist_ok=True)
            _try_writing(parent)
        for name in filter(_OUR_NAMES.fullmatch, (*files, *outdated)):
            if (path := self.path / name).is_file():
                with _changing(path):
                    path.replace(path)  # changes nothing, but Windows refuses if the file is open
            elif path.is_dir() and name in files:
                raise IsADirectoryError(None, f"{name} is a folder")
        plan = {"write": list(files), "remove": outdated}
        replace_file(self._staging / _PLAN, json.dumps(plan).encode())

    def _finish_change(self) -> None:
        """Days may have passed since the commit, so a file is judged only as its turn comes.

        The old manifest says which files are ours, and is the last to be replaced.
        """
        if (self._staging / _PLAN).exists():
            plan = json.loads((self._staging / _PLAN).read_bytes())
            for name in filter(_OUR_NAMES.fullmatch, plan["remove"]):
                with _changing(path := self.path / name):
                    if is_as_written(self.path, self.manifest, name):
                        path.unlink()
                    elif path.exists():
                        log.warning("%s was edited, so it is kept, but it is outdated", path)
            for number, name in enumerate(plan["write"]):
                if (staged := self._staging / str(number)).exists() and _OUR_NAMES.fullmatch(name):
                    with _changing(self.path / name):
                        self._put_in_place(staged, name)
            self.manifest = read_manifest(self.path)
        if self._staging.exists():
            shutil.rmtree(self._staging)

    def _put_in_place(self, staged: Path, name: str) -> None:
        """Anything of the user's that is in the way is renamed, and never overwritten."""
        path = self.path / name
        ours = name == MANIFEST or is_as_written(self.path, self.manifest, name)
        if path.exists() and not ours and _digest(path) != _digest(staged):
            spares = (path.with_name(f"{path.name}.{number}.bak") for number in itertools.count(1))
            spare = next(spare for spare in spares if not spare.exists())
            path.replace(spare)
            log.warning("%s is not as weibsim wrote it, so it is kept as %s", path, spare.name)
        staged.replace(path)


@contextmanager
def _changing(path: Path) -> Iterator[None]:
    try:
        yield
    except PermissionError as error:
        raise RunError(
            f"{printable(str(path))} cannot be replaced ({error.strerror}); if it is open in Excel "
            "or another program, close it, then run the same command"
        ) from error


@contextmanager
def open_folder(path: Path) -> Iterator[ResultFolder]:
    """Make and lock the folder, and refuse now if a result could not be written there later."""
    with ExitStack() as stack:
        try:
            path.mkdir(parents=True, exist_ok=True)
            if (path / "charts").exists():
                _try_writing(path / "charts")
            stack.callback(_lock(path).release)
            opened = ResultFolder(path)
        except OSError as error:
            message = f"cannot write results here ({error.strerror}); choose another folder"
            raise InputError.at(path, message) from error
        yield opened


def _lock(folder: Path) -> "BaseFileLock":
    from filelock import FileLock, SoftFileLock, Timeout

    # filelock's own fallback knows only one of the ways to refuse flock, and in some versions
    # lets a second writer in.
    soft = not _try_writing(folder)
    lock = SoftFileLock(folder / _SOFT_LOCK) if soft else FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=_LOCK_SECONDS)
    except Timeout as error:
        # A soft lock outlives a run that was killed on another machine.
        raise RunError(
            f"{printable(str(folder))}: another weibsim is writing here; wait, or use another --out"
            + (f". If none is, delete {_SOFT_LOCK} there" if soft else "")
        ) from error
    return lock


def _try_writing(folder: Path) -> bool:
    """Raises OSError if it cannot be done. Gives whether the file system has flock.

    Some mounts of Lustre, NFS and SMB do not.
    """
    # On Windows, tempfile takes a refusal for a clash of names, and tries two billion more.
    path = folder / f".weibsim-{uuid.uuid4().hex[:12]}"
    file = path.open("xb")
    try:
        if sys.platform != "win32":
            import fcntl

            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except OSError as error:
        return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
    finally:
        file.close()
        with suppress(OSError):
            path.unlink()
    return True


def _digest(content: Content) -> str:
    if isinstance(content, bytes):
        return hashlib.sha256(content).hexdigest()
    with content.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
