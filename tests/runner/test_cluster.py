"""A real scheduler and real workers, on loopback."""

import ctypes
import json
import os
import pickle
import shutil
import signal
import socket
import subprocess
import sys
import threading
from pathlib import Path

import dask
import distributed
import pytest
from distributed import Client, LocalCluster
from support import ROOT, STUDY, command, run, study_file

import weibsim
from weibsim import InputError, RunError
from weibsim.runner import cluster
from weibsim.store.tables import result_tables

JOB = {**STUDY, "sample_size": list(range(10, 50)), "replicates": 5000, "estimators": "mle"}


def local_cluster(protocol="tcp", **options):
    options |= {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "protocol": protocol}
    options |= {"scheduler_kwargs": {"dashboard": False}, "threads_per_worker": 1}
    return LocalCluster(**{"n_workers": 0, "processes": False, **options})


@pytest.fixture
def scheduler():
    with local_cluster() as local:
        yield local


@pytest.fixture
def start_workers(scheduler, tmp_path):
    started = []

    def start(count, **environment):
        arguments = [sys.executable, "-m", "distributed.cli.dask_worker"]
        arguments += [scheduler.scheduler_address, "--host", "127.0.0.1", "--nthreads", "1"]
        arguments += ["--no-nanny", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
        for _ in range(count):
            options = {"cwd": tmp_path, "env": os.environ | environment}
            started.append(subprocess.Popen(arguments, stderr=subprocess.DEVNULL, **options))
        with Client(scheduler) as client:
            client.wait_for_workers(len(started), timeout=90)
        return started

    yield start
    for worker in started:
        worker.kill()
        worker.wait()


def test_the_same_bytes_come_back_though_a_worker_is_killed(scheduler, start_workers):
    victim, _ = start_workers(2)

    def kill_midway(share):
        if share > 0.2:
            victim.kill()

    result = weibsim.run(JOB, scheduler=scheduler.scheduler_address, progress=kill_midway)
    assert victim.wait(10) == -9
    assert result_tables(result) == result_tables(run(JOB))


def test_a_result_counts_though_its_worker_is_lost_as_it_arrives(scheduler, monkeypatch):
    gather = Client._gather

    async def gather_and_lose(client, futures, **options):
        results = await gather(client, futures, **options)
        for future in futures:
            client._handle_lost_data(future.key)
        return results

    monkeypatch.setattr(Client, "_gather", gather_and_lose)
    scheduler.scale(1)
    result = weibsim.run(STUDY, scheduler=scheduler.scheduler_address)
    assert result_tables(result) == result_tables(run(STUDY))


def test_a_lost_scheduler_ends_the_run_with_its_checkpoint(scheduler, tmp_path):
    scheduler.scale(1)
    with pytest.raises(RunError, match="scheduler does not answer"):
        address = scheduler.scheduler_address
        weibsim.run(
            JOB, scheduler=address, out=tmp_path / "out", progress=lambda _: scheduler.close()
        )
    assert len(list(tmp_path.glob("out/checkpoint-*.json"))) == 1


def test_a_frozen_worker_is_named_and_passed_over(scheduler, start_workers, monkeypatch, caplog):
    monkeypatch.setattr(cluster, "SILENT_SECONDS", 3)
    frozen, _ = start_workers(2)
    frozen.send_signal(signal.SIGSTOP)
    result = weibsim.run(JOB, scheduler=scheduler.scheduler_address)
    assert result_tables(result) == result_tables(run(JOB))
    assert "does not answer" in caplog.text
    assert len(scheduler.scheduler.workers) == 2  # Dask has not yet given up on it


@pytest.mark.usefixtures("in_empty_folder")
def test_slow_tasks_finish_though_their_workers_fall_silent(scheduler, start_workers, monkeypatch):
    tasks = 4

    @weibsim.estimator("slow", batched=True)
    def slow(batch):
        with Path("calls").open("a") as calls:
            calls.write(".")
        if len(Path("calls").read_text()) <= 2 * tasks:
            ctypes.PyDLL(None).usleep(500_000 * batch.left.shape[1])  # this call keeps the GIL
        return {"shape": 2, "scale": batch.left.max(axis=1)}

    monkeypatch.setattr(cluster, "SILENT_SECONDS", 0.8)
    monkeypatch.setattr(cluster, "_POLL_SECONDS", 0.1)
    start_workers(2)
    study = {**STUDY, "estimators": "slow", "sample_size": [3, 7, 4, 6], "censoring": 0}
    result = weibsim.run(study, scheduler=scheduler.scheduler_address)
    assert tasks <= len(Path("calls").read_text()) <= 2 * tasks
    assert {row["used"] for row in result.summary()} == {STUDY["replicates"]}


def test_a_frozen_last_worker_is_not_blamed_on_the_scheduler(scheduler, start_workers, monkeypatch):
    monkeypatch.setattr(cluster, "SILENT_SECONDS", 0.5)
    start_workers(1)[0].send_signal(signal.SIGSTOP)
    with pytest.raises(RunError, match="no worker that answers"):
        weibsim.run(STUDY, scheduler=scheduler.scheduler_address, wait=0)


@pytest.mark.parametrize(
    ("name", "edit", "words"),
    [
        ("version.py", '__version__ = "0.0.1"', r"\(weibsim 0\.0\.1 there, .* code \w+ there, "),
        ("__init__.py", "raise ImportError('absent')", "a worker lacks weibsim"),
    ],
)
def test_a_worker_with_other_code_is_refused(scheduler, start_workers, tmp_path, name, edit, words):
    package = shutil.copytree(ROOT / "weibsim", tmp_path / "old" / "weibsim")
    with (package / name).open("a") as file:
        print(edit, file=file)
    start_workers(1, PYTHONPATH=str(tmp_path / "old"))
    with pytest.raises(RunError, match=f"{words}.* install the same version"):
        weibsim.run(STUDY, scheduler=scheduler.scheduler_address)


def test_workers_are_sent_no_bytecode(scheduler, monkeypatch):
    """It would crash another version of Python. Only cloudpickle can write it."""
    sent, submit = [], Client.submit

    def record(client, function, *arguments, **options):
        sent.append((function, *arguments))
        return submit(client, function, *arguments, **options)

    monkeypatch.setattr(Client, "submit", record)
    monkeypatch.delattr(Client, "run")
    scheduler.scale(1)
    weibsim.run(STUDY, scheduler=scheduler.scheduler_address)
    assert sent
    assert b"cloudpickle" not in pickle.dumps(sent)


def test_an_adaptive_cluster_is_asked_for_its_first_worker(scheduler):
    scheduler.adapt(minimum=0, maximum=1, interval="100ms")
    result = weibsim.run(STUDY, scheduler=scheduler.scheduler_address, wait=60)
    assert result_tables(result) == result_tables(run())


def test_the_user_sets_the_wait_for_a_worker(scheduler, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "DEFAULT_WAIT_SECONDS", 0)
    arguments = ["run", study_file(tmp_path), "--out", tmp_path / "out"]
    arguments += ["--scheduler", scheduler.scheduler_address]
    result = command(*arguments, "--wait", 0.5)
    assert (result.exit_code, "no worker for 0.5 seconds" in result.stderr) == (3, True)
    threading.Timer(3, scheduler.scale, [1]).start()
    result = command(*arguments, "--wait", "inf")
    assert (result.exit_code, "waiting with no limit" in result.stderr) == (0, True)


def test_a_scheduler_file_may_come_late(scheduler, tmp_path):
    scheduler.scale(1)
    path = tmp_path / "scheduler.json"
    with Client(scheduler) as client:
        threading.Timer(0.5, client.write_scheduler_file, [path]).start()
        assert weibsim.run(STUDY, scheduler=path, wait=60).summary() == run().summary()
    arguments = ["run", study_file(tmp_path), "--out", tmp_path / "out"]
    assert command(*arguments, "--scheduler-file", path).exit_code == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"scheduler": "absent.json"}, "absent.json: .* give --wait"),
        ({"scheduler": "absent.json", "wait": 0.1}, "cannot be read as a scheduler file"),
        ({"scheduler": "other.json"}, "holds no scheduler's address"),
        ({"scheduler": "tcp://127.0.0.1"}, "is not like tcp://HOST:8786"),
        ({"scheduler": 8786}, "scheduler must be an address"),
        ({"scheduler": "other.json", "wait": float("nan")}, "--wait must be"),
        ({"scheduler": "other.json", "wait": "5m"}, "wait must be a number of seconds"),
        ({"wait": 5}, "only to a cluster"),
    ],
)
def test_bad_cluster_options(options, words, in_empty_folder, tmp_path):
    (tmp_path / "other.json").write_text(json.dumps({"address": 5}))
    with pytest.raises(InputError, match=words):
        weibsim.run(STUDY, **options)


def test_our_own_faults_are_not_blamed_on_the_cluster(scheduler, tmp_path):
    scheduler.scale(1)
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="cannot write results here"):
        weibsim.run(STUDY, scheduler=scheduler.scheduler_address, out=tmp_path / "file")
    with pytest.raises(ZeroDivisionError):
        weibsim.run(STUDY, scheduler=scheduler.scheduler_address, progress=lambda _: 1 / 0)


def test_a_scheduler_with_another_dask_is_named(scheduler, monkeypatch, caplog):
    def refuse(*_, **__):
        raise ConnectionError("the scheduler dropped what it could not read")

    monkeypatch.setitem(
        scheduler.scheduler.handlers, "versions", lambda: {"packages": {"distributed": "2020.1"}}
    )
    monkeypatch.setattr(Client, "submit", refuse)
    with pytest.raises(RunError, match=f"Dask 2020.1 there, {distributed.__version__} here"):
        weibsim.run(STUDY, scheduler=scheduler.scheduler_address)
    assert "another version" in caplog.text


@pytest.mark.parametrize(("listens", "words"), [(False, "cannot reach"), (True, "does not answer")])
def test_no_scheduler_at_the_address(monkeypatch, listens, words):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.5)
    monkeypatch.setattr(cluster, "ANSWER_SECONDS", 2 if listens else 30)
    with socket.socket() as ours:
        ours.bind(("127.0.0.1", 0))
        if listens:
            ours.listen()
        with pytest.raises(RunError, match=words):
            weibsim.run(STUDY, scheduler=f"tcp://127.0.0.1:{ours.getsockname()[1]}")


def tls_settings(certificate, authority=None):
    roles = ("client", "scheduler", "worker")
    settings = {f"distributed.comm.tls.{role}.cert": str(certificate) for role in roles}
    return dask.config.set(
        settings | {"distributed.comm.tls.ca-file": str(authority or certificate)}
    )


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl makes the certificates")
def test_tls_works_and_its_faults_are_named(tmp_path):
    ours, strangers = tmp_path / "ours.pem", tmp_path / "strangers.pem"
    for path in (ours, strangers):
        request = f"openssl req -x509 -newkey rsa:2048 -nodes -keyout - -subj /CN={path.stem}"
        path.write_bytes(subprocess.check_output(request.split()))
    with tls_settings(ours):
        security = distributed.Security()
    with local_cluster("tls", security=security, n_workers=1) as local:
        address = local.scheduler_address
        with tls_settings(ours):
            assert weibsim.run(STUDY, scheduler=address).summary() == run().summary()
        for settings, where, words in [
            (lambda: dask.config.set({}), address, "^TLS with .* failed"),
            (lambda: dask.config.set({}), address.replace("tls", "tcp"), "scheduler uses TLS"),
            (lambda: tls_settings(strangers), address, "^TLS with .*CERTIFICATE_VERIFY_FAILED"),
            (lambda: tls_settings(strangers, ours), address, "TLS"),
            (lambda: tls_settings(tmp_path / "absent.pem"), address, "TLS certificate or key"),
        ]:
            with settings(), pytest.raises(RunError, match=words):
                weibsim.run(STUDY, scheduler=where)
