"""Wrote an archive, once, with weibsim imported from that release. See README.md."""

import contextlib
import importlib
import json
import subprocess
import sys
import tarfile
import tempfile
from pathlib import Path

from release.cases_aa9a88d import binomial_fingerprints
from release.surface import public_surface

import weibsim


def interrupt(study, out, tasks):
    """Leave a checkpoint in `out`, and give the share of the work that it holds."""
    shares = []

    def progress(share):
        shares.append(share)
        if len(shares) == tasks:
            raise KeyboardInterrupt

    with contextlib.suppress(KeyboardInterrupt):
        weibsim.run(study, out=out, workers=1, progress=progress)
    return shares[-1]


def fit(options):
    try:
        found = weibsim.fit(**options)
    except weibsim.NoEstimateError:
        return None
    return [each.as_dict() for each in found] if isinstance(found, list) else found.as_dict()


def check_source(commit):
    """Refuse unless the imported weibsim is that commit's, file for file."""
    package = Path(weibsim.__file__).parent
    repository = Path(__file__).parents[2]
    for path in package.rglob("*.py"):
        name = path.relative_to(package.parent).as_posix()
        committed = subprocess.check_output(["git", "show", f"{commit}:{name}"], cwd=repository)
        if committed != path.read_bytes():
            raise SystemExit(f"{path} is not that of {commit}")


def main(commit, root, scratch):
    check_source(commit)
    cases = importlib.import_module(f"release.cases_{commit}")
    surface = public_surface(scratch)
    cases.declare_plugins()
    answers = {
        "binomials": binomial_fingerprints(),
        "surface": surface,
        "fits": {name: fit(case.given) for name, case in cases.FITS.items()},
        "plans": {name: weibsim.plan(**case.given).as_dict() for name, case in cases.PLANS.items()},
        "shares_done": {},
    }
    for name, case in cases.STUDIES.items():
        weibsim.run(case.given, out=root / "studies" / name, workers=1)
    for name, (case, tasks) in cases.INTERRUPTED.items():
        weibsim.run(case.given, out=root / "finished" / name, workers=1)
        answers["shares_done"][name] = interrupt(case.given, root / "interrupted" / name, tasks)
    (root / "answers.json").write_text(json.dumps(answers, indent=1))
    with tarfile.open(Path(__file__).with_name(f"{commit}.tar.xz"), "x:xz") as archive:
        for path in sorted(path for path in root.rglob("[!.]*") if path.is_file()):
            entry = tarfile.TarInfo(path.relative_to(root).as_posix())
            entry.size = path.stat().st_size
            with path.open("rb") as content:
                archive.addfile(entry, content)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, tempfile.TemporaryDirectory() as scratch:
        main(sys.argv[1], Path(folder), Path(scratch))
