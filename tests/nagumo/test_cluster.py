import multiprocessing
import os
import signal
import threading
import time

import pytest

import nagumo
from nagumo import cluster, workers
from nagumo.workers import Limits

distributed = pytest.importorskip("distributed")


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        distributed.LocalCluster(n_workers=1, **settings) as local,
        distributed.Client(local, set_as_default=False) as client,
    ):
        yield client


def wait_until(condition):
    for _ in range(3000):
        if condition():
            return
        time.sleep(0.05)
    pytest.fail("it never happened")


def test_a_cluster_gives_the_same_results_and_proofs(client, model):
    here = nagumo.prove_files(model)
    there = nagumo.prove_files(model, scheduler=client.scheduler.address)
    assert [(r.status, r.proof_bytes) for r in there] == [(r.status, r.proof_bytes) for r in here]
    assert there.summary == "2 proved, 1 refuted, 1 error"


def test_the_time_limit_holds_on_a_cluster(client):
    calls = [workers.pack(time.sleep, 600)]
    [(_, outcome)] = cluster.run_all(calls, Limits(0.2), client.scheduler.address)
    assert str(outcome) == "ran out of time (0.2 s)"


def test_closing_a_run_stops_its_workers(client):
    def busy():
        return any(client.run(lambda: len(multiprocessing.active_children())).values())

    calls = [workers.pack(abs, -1), workers.pack(time.sleep, 600)]
    run = cluster.run_all(calls, Limits(600), client.scheduler.address)
    assert next(run) == (0, 1)
    wait_until(busy)
    run.close()
    wait_until(lambda: not busy())


def test_the_call_of_a_killed_worker_is_repeated(client, tmp_path):
    mark = tmp_path / "started"
    stall_once = (
        f"import os, time\nif not os.path.exists({str(mark)!r}):"
        f" open({str(mark)!r}, 'w').close(); time.sleep(600)"
    )
    [victim] = client.run(os.getpid).values()

    def kill():
        wait_until(mark.exists)
        os.kill(victim, signal.SIGKILL)

    killer = threading.Thread(target=kill)
    killer.start()
    calls = [workers.pack(abs, -1), workers.pack(exec, stall_once), workers.pack(abs, -3)]
    outcomes = dict(cluster.run_all(calls, Limits(600), client.scheduler.address))
    killer.join()
    assert outcomes == {0: 1, 1: None, 2: 3}
    assert victim not in client.run(os.getpid).values()
