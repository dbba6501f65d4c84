"""Measures weibsim against its targets, for the figures of docs/performance.md.

Run it through scripts/benchmark. It exits 1 if the peers' estimates disagree with weibsim's.
"""

import argparse
import json
import os
import platform
import resource
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

os.environ |= {"MPLBACKEND": "Agg", "OPENBLAS_NUM_THREADS": "1"}

import numpy as np
from benchmark_peers import FAILURES, UNITS, measure_peers

from weibsim.api import load_study
from weibsim.arrays import batch_widths
from weibsim.cores import available_cores
from weibsim.runner.executors import process_pool
from weibsim.runner.simulation import run_study

ROOT = Path(__file__).resolve().parent.parent
# Studies are timed beside 0.1.0, and the waits for an answer beside 0.2.0.
RELEASE, LATER_RELEASE = "aa9a88d", "fcf9fb2"
# The peers stop their optimisers sooner than weibsim does.
AGREEMENT = 1e-3

Study = dict[str, Any]
Row = tuple[str, ...]
# It does something once, and gives the seconds that it took.
Timer = Callable[[], float]


def weibull(estimator: str, **changes: Any) -> Study:
    sample = {"shape": 2, "scale": 1000, "sample_size": UNITS, "censoring": 0.4}
    return {"engine": "weibull", **sample, "estimators": estimator, **changes}


def life(family: str, **parameters: float) -> Study:
    sample = {"sample_size": UNITS, "design": {"censoring": 0.4}, "estimators": "mle"}
    return {"engine": "life", "truth": {"family": family, **parameters}, "model": family, **sample}


def bathtub(estimator: str) -> Study:
    model = {"characteristic_life": [445, 72, 121], "exponents": [0.5, 6], "sample_size": 100}
    missions = {"window": [15, 80], "missions": [1, 3, 5, 30]}
    return {"engine": "bathtub", **model, **missions, "estimators": estimator}


class Job(NamedTuple):
    """It may take `most_floors` times the floor's time, or else must reach `least_speed_up`."""

    study: Study
    replicates: float
    most_floors: float | None = None
    least_speed_up: float = 1


JOBS = {
    "`mle`": Job(weibull("mle"), 4e6, most_floors=2.5),
    "`rrx`": Job(weibull("rrx"), 6e6, most_floors=1.5),
    "`mle`, `type-1`": Job(weibull("mle", scheme="type-1"), 15e5, least_speed_up=3),
    "`mle`, `random`": Job(weibull("mle", scheme="random"), 1e6, least_speed_up=3),
    "`rrx`, `random`": Job(weibull("rrx", scheme="random"), 1e6, least_speed_up=3),
    "bathtub `least-squares`, n = 100": Job(bathtub("least-squares"), 3e5, least_speed_up=3),
    "bathtub `mle`, n = 100": Job(bathtub("mle"), 6e4, least_speed_up=4),
    "lognormal `mle`": Job(life("lognormal", median=830, sigma=0.6), 2e6, most_floors=6),
    "loglogistic `mle`": Job(life("loglogistic", shape=3, scale=830), 2e6, most_floors=6),
    **{f"`{name}`": Job(weibull(name), 1e6) for name in ("rry", "blue", "mle-unbiased")},
    **{
        f"`{name}`, n = 10,000": Job(weibull(name, sample_size=10_000), 2e3)
        for name in ("mle", "rrx")
    },
}


class Wait(NamedTuple):
    """A command that may take the share `most` of the later release's time, by the clock."""

    line: str
    most: float
    is_cold: bool = False


WAITS = (
    Wait("fit pumps.csv", 0.5, is_cold=True),
    Wait("fit cracks.csv", 0.5, is_cold=True),
    Wait("fit bearing_cage.csv --report fit.html", 0.6),
    Wait("fit bearing_cage.csv --model all", 0.45),
    Wait("fit bearing_cage.csv --report fit.html --model all", 0.45),
    Wait("fit groups.csv --by lot", 0.25),
    Wait("plan --shape 2 --scale 1000 --test-time 800 --precision 1.5", 0.4),
)

SERVER = """
import json, sys, time, weibsim
assert weibsim.__file__.startswith(sys.argv[1])
for line in sys.stdin:
    started = time.process_time()
    weibsim.run(json.loads(line), out=sys.argv[2], workers=1)
    print(time.process_time() - started, flush=True)
"""
PEAK_MEMORY = """
import json, re, sys, weibsim
weibsim.run(json.loads(sys.argv[1]), out="memory", workers=1)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


@dataclass
class Checkout:
    """A version of weibsim, which runs in processes of its own."""

    folder: Path

    def start(self, *arguments: str, **environment: str) -> subprocess.Popen[str]:
        environment = {**os.environ, "PYTHONPATH": str(self.folder), **environment}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        return subprocess.Popen([sys.executable, *arguments], env=environment, text=True, **pipes)

    def output(self, *arguments: str, **environment: str) -> str:
        process = self.start(*arguments, **environment)
        printed, _ = process.communicate()
        if process.returncode:
            sys.exit(f"{' '.join(arguments)} failed in {self.folder}")
        return printed

    def command(self, line: str, **environment: str) -> float:
        """The processor time of a whole command, with any workers."""
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        self.output("-m", "weibsim", *line.split(), **environment)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    def wait(self, line: str, *, is_cold: bool = False) -> tuple[float, float]:
        """The seconds of a command by the clock, and its peak memory in MB."""
        cache = tempfile.mkdtemp(dir=".") if is_cold else f"kernels-{self.folder.name}"
        arguments = [sys.executable, "-m", "weibsim", *line.split()]
        environment = {**os.environ, "PYTHONPATH": str(self.folder), "NUMBA_CACHE_DIR": cache}
        started = time.perf_counter()
        process = subprocess.Popen(arguments, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status:
            sys.exit(f"{line} failed in {self.folder}")
        return time.perf_counter() - started, usage.ru_maxrss / 1024

    def run(self, study: Study) -> float:
        """The processor time of `weibsim.run`, in a process that has already started up."""
        print(json.dumps(study), file=self._server.stdin, flush=True)
        return float(self._server.stdout.readline())

    @cached_property
    def _server(self) -> subprocess.Popen[str]:
        return self.start("-c", SERVER, str(self.folder), tempfile.mkdtemp(dir="."))


def floor(replicates: int) -> float:
    """Only drawing the exponentials and taking their logs, with weibsim's generator and batches."""
    started, rng = time.process_time(), np.random.Generator(np.random.SFC64(0))
    for width in batch_widths(replicates, FAILURES):
        draws = rng.standard_exponential((FAILURES, width))
        np.log(draws, out=draws)
    return time.process_time() - started


def on_the_clock(work: Callable[[], object]) -> float:
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def at_most(found: float, limit: float, of: str = "") -> Row:
    return f"at most {limit:g}{of}", "met" if found <= limit else "**MISSED**"


def at_least(found: float, limit: float, of: str = "") -> Row:
    return f"at least {limit:g}{of}", "met" if found >= limit else "**MISSED**"


def write_table(header: Row, rows: Iterable[Row]) -> None:
    print(f"\n| {' | '.join(header)} |\n{'|---' * len(header)}|")
    for row in rows:
        print(f"| {' | '.join(row)} |", flush=True)


def write_data(rows: int) -> None:
    """The files that the commands read."""
    rng = np.random.default_rng(0)
    save = partial(np.savetxt, fmt="%.9g", delimiter=",", comments="")
    lives, ages = 1000 * rng.weibull(2, rows), rng.uniform(0, 2000, rows)
    save("times.csv", np.c_[np.minimum(lives, ages), lives < ages], header="time,failed")
    ends = lives * rng.uniform(0.8, 1, rows), lives * rng.uniform(1.001, 1.2, rows)
    save("intervals.csv", np.transpose(ends), header="left,right")
    if folder := os.environ.get("WEIBSIM_LIFE_DATA"):
        Path("fleet.csv").write_bytes(Path(folder, "bearing_cage.csv").read_bytes())
    else:
        failures = [(time, 1, 1) for time in (260, 380, 510, 920, 1180, 1460)]
        running = [(100 * k, 0, 180 - 9 * k) for k in range(1, 20)]
        save("fleet.csv", failures + running, header="time,failed,count")
    Path("mle.yaml").write_text(json.dumps(weibull("mle", replicates=1000)))


@dataclass
class Benchmark:
    ours: Checkout
    release: Checkout
    quick: bool

    def size(self, full: float) -> int:
        return int(full / 100 if self.quick else full)

    def best(self, rounds: int, *timers: Timer) -> list[float]:
        """They take turns, so that a slow spell of the machine hits all alike."""
        times = [[timer() for timer in timers] for _ in range(1 if self.quick else rounds)]
        return list(np.min(times, axis=0))

    def jobs(self) -> Iterator[Row]:
        floors = self.size(2e6)
        for label, (study, replicates, most_floors, least_speed_up) in JOBS.items():
            count, is_new = self.size(replicates), study["engine"] == "life"
            sides = [self.ours] if is_new else [self.ours, self.release]
            for side in sides:
                side.run({**study, "replicates": 100})
            timers = [partial(side.run, {**study, "replicates": count}) for side in sides]
            least, *taken = self.best(5, partial(floor, floors), *timers)
            over_floor, speed_up = taken[0] / count / (least / floors), taken[-1] / taken[0]
            yield (
                label,
                f"{1e9 * taken[0] / count:,.0f}",
                f"{over_floor:,.2f}",
                "" if is_new else f"{speed_up:.2f}",
                *(
                    at_most(over_floor, most_floors, " floors")
                    if most_floors
                    else at_least(speed_up, least_speed_up, " in speed-up")
                ),
            )

    def commands(self) -> Iterator[Row]:
        fleet = "`bearing_cage`" if os.environ.get("WEIBSIM_LIFE_DATA") else "a made-up fleet"
        rows, run = f"{self.size(1e6):,}", "run --quiet --format table --workers 1"
        for label, line, rounds, most in (
            ("`run catalano-1973`", f"{run} catalano-1973", 3, None),
            (
                "`run crawford-1987 --replicates 1e6`",
                f"{run} crawford-1987 --replicates {self.size(1e6)}",
                2,
                None,
            ),
            ("`plan`, the README's example", "plan --shape 2 --failed 60% --factor 1.5", 2, None),
            (f"`fit`, {fleet}", "fit fleet.csv", 4, 2),
            (f"`fit`, {rows} times with suspensions", "fit times.csv", 2, 1),
            (f"`fit`, {rows} different intervals", "fit intervals.csv", 2, 1),
        ):
            now, then = self._both(line, rounds)
            verdict = at_most(now / then, most) if most else ("", "")
            yield label, f"{now:.2f}", f"{then:.2f}", f"{now / then:.2f}", *verdict

    def _both(self, line: str, rounds: int) -> list[float]:
        return self.best(rounds, *(partial(c.command, line) for c in (self.ours, self.release)))

    def start_up(self) -> Iterator[Row]:
        run = "run --quiet --format table mle.yaml"
        now, then = self._both(run, 3)
        yield (
            "seconds that a warm cache adds to `run`",
            f"{now - then:.2f}",
            *at_most(now - then, 1),
        )
        cold = self.ours.command(run, NUMBA_CACHE_DIR=tempfile.mkdtemp(dir="."))
        yield "seconds for a cold `run` with `mle`", f"{cold:.1f}", *at_most(cold, 10)

    def two_workers(self) -> Iterator[Row]:
        count = self.size(15e6)
        run = partial(run_study, *load_study(weibull("mle", replicates=count)))
        run_study(*load_study(weibull("mle", replicates=100)))
        with process_pool(2) as pool:
            works = (
                run,
                partial(run, workers=pool),
                partial(floor, count),
                lambda: list(pool.executor.map(floor, [count // 2] * 2)),
            )
            one, two, floor_alone, floor_shared = self.best(
                4, *(partial(on_the_clock, w) for w in works)
            )
        yield "speed-up of two workers, `mle`", f"{one / two:.2f}", *at_least(one / two, 1.8)
        yield "speed-up of two workers, the floor", f"{floor_alone / floor_shared:.2f}", "", ""

    def memory(self) -> Iterator[Row]:
        for units, replicates in ((UNITS, 1e6), (UNITS, 1e8), (10_000, 1e4)):
            study = weibull("mle", sample_size=units, replicates=self.size(replicates))
            peak = int(self.ours.output("-c", PEAK_MEMORY, json.dumps(study))) / 1024
            label = f"peak MB, {study['replicates']:,} replicates of n = {units:,}"
            yield label, f"{peak:.0f}", *at_most(peak, 400)


def waits(ours: Checkout, release: Checkout, rounds: int) -> Iterator[Row]:
    rng = np.random.default_rng(0)
    lives, ages, lots = 1000 * rng.weibull(2, 600), rng.uniform(0, 2000, 600), np.arange(600) // 30
    columns = np.c_[np.minimum(lives, ages), lives < ages, lots]
    np.savetxt("groups.csv", columns, "%.9g", ",", header="time,failed,lot", comments="")
    shutil.copy(ROOT / "docs/pumps.csv", ".")
    public = os.environ.get("WEIBSIM_LIFE_DATA")
    for name in ("cracks", "bearing_cage") if public else ():
        shutil.copy(Path(public, f"{name}.csv"), ".")
    for line, most, is_cold in WAITS:
        label = f"`{line}`{', empty cache' if is_cold else ''}"
        if line.startswith("fit") and not Path(line.split()[1]).exists():
            yield label, "", "", "", "", "", "needs WEIBSIM_LIFE_DATA"
            continue
        for side in () if is_cold else (ours, release):
            side.wait(f"{line} --replicates 2000")  # to compile its kernels
        runs = [[s.wait(line, is_cold=is_cold) for s in (ours, release)] for _ in range(rounds)]
        (now, then), peak = np.min(runs, axis=0)[:, 0], np.max(runs, axis=0)[0, 1]
        figures = f"{now:.1f}", f"{then:.1f}", f"{peak:.0f}", f"{now / then:.2f}"
        yield label, *figures, *at_most(now / then, most)


def released(folder: Path) -> Checkout:
    """The commit that the folder is named after."""
    commit = folder.name
    archive = subprocess.run(["git", "-C", ROOT, "archive", commit], stdout=subprocess.PIPE)
    if archive.returncode:
        sys.exit(f"the benchmark needs commit {commit}; run it in a clone with the whole history")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder / "weibsim"], check=True)
    return Checkout(folder)


def main(scratch: Path, quick: bool, only_waits: bool) -> int:
    if only_waits or not quick:
        rows = waits(Checkout(ROOT), released(scratch / LATER_RELEASE), 1 if quick else 5)
        write_table(("Wait", "Seconds", LATER_RELEASE, "Peak MB", "Ratio", "Target", ""), rows)
    if only_waits:
        return 0
    benchmark = Benchmark(Checkout(ROOT), released(scratch / RELEASE), quick)
    write_data(benchmark.size(1e6))
    packages = ("numpy", "scipy", "numba", "predictr", "surpyval")
    versions = ", ".join(f"{name} {version(name)}" for name in packages)
    print(f"{available_cores()} cores, Python {platform.python_version()}, {versions}.")
    header = "Job", "ns a replicate", "Floors", "Speed-up", "Target", ""
    write_table(header, benchmark.jobs())
    peers = list(measure_peers(3 if quick else 40))
    rows = [(f"{name} `{how}`", f"{1e9 * s:,.0f}", f"{gap:.0e}") for name, how, s, gap in peers]
    write_table(("Peer", "ns a fit", "Largest difference"), rows)
    write_table(("Command", "Seconds", RELEASE, "Ratio", "Target", ""), benchmark.commands())
    parts = benchmark.start_up, benchmark.two_workers, benchmark.memory
    write_table(("Measure", "Found", "Target", ""), (row for part in parts for row in part()))
    return 0 if all(gap < AGREEMENT for *_, gap in peers) else 1


if __name__ == "__main__":
    parser = argparse.ArgumentParser("scripts/benchmark", description=__doc__)
    parser.add_argument("--quick", action="store_true", help="only try it, at a hundredth the size")
    parser.add_argument("--waits", action="store_true", help="only the six waits for fit and plan")
    options = parser.parse_args()
    if data := os.environ.get("WEIBSIM_LIFE_DATA"):
        os.environ["WEIBSIM_LIFE_DATA"] = str(Path(data).resolve())
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        sys.exit(main(Path(folder).resolve(), options.quick, options.waits))
