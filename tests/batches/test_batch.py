"""Batches on this machine."""

import csv
import subprocess
import sys

import psutil

import gpucd
from gpucd.batches import pool
from gpucd.io.networks.write_edges import write_edges
from support.batches import assert_equal_to_single_runs, wait_for


def test_a_second_run_redoes_only_what_changed(networks, tmp_path):
    def redone(**keywords):
        rows = gpucd.batch(networks, tmp_path / "out", "mdpa", **keywords)
        assert_equal_to_single_runs(rows, tmp_path / "out", method="mdpa", **keywords)
        return [row["result"] for row in rows if not row["skipped"]]

    assert len(redone()) == 4 and redone() == []
    (networks / "g0.txt.gz").touch()
    write_edges(gpucd.generate.lfr(400, seed=9).graph, networks / "g1.txt.gz")
    (tmp_path / "out" / "g2.npz").unlink()
    assert redone() == ["g1.npz", "g2.npz"]
    assert len(redone(rounds=3)) == 4


def test_a_bad_file_fails_alone_and_no_file_is_overwritten(networks, command):
    (networks / "more").mkdir()
    (networks / "more" / "g0.txt").write_text("1 2\n2 3\n3 1\n")
    (networks / "=bad.txt").write_text("1 2 1\n2 3 -1\n4 5 1\n")
    (mine := networks / "g1.csv").write_text("a,b\nb,c\n")
    for expected in ("6 done, 0 already done, 1 failed", "0 done, 6 already done, 1 failed"):
        status, out, err = command("batch", networks, "-o", networks, "--save", "csv", "--save", "npz")
        assert status == 1 and expected in out and "=bad.txt, line 2" in err
    with open(networks / "summary.csv") as file:
        rows = list(csv.DictReader(file))
    assert [row["status"] for row in rows] == ["failed"] + ["ok"] * 6 and len({row["result"] for row in rows}) == 7
    assert float(rows[1]["overlapping_modularity"]) > 0.4 and mine.read_text() == "a,b\nb,c\n"
    assert command("batch", networks, "-o", networks, "-m", "mdpa", "--set", "buffer=0")[0] == 2


def test_a_worker_that_dies_fails_one_network(networks, tmp_path, monkeypatch):
    give = pool._Worker.give

    def give_and_kill(worker, task):
        give(worker, task)
        if "g3" in task["input"]:
            worker.process.kill()

    monkeypatch.setattr(pool._Worker, "give", give_and_kill)
    rows = gpucd.batch(str(networks / "*.gz"), tmp_path / "out", jobs=1)
    assert [row["status"] for row in rows] == ["ok", "ok", "ok", "failed"] and "memory" in rows[3]["message"]


def test_workers_share_the_cores(monkeypatch):
    monkeypatch.setattr("gpucd.core.machine.cores", lambda: 8)
    assert pool.plan_workers(3, None, "cpu") == [(2, None), (3, None), (3, None)]
    assert pool.plan_workers(50, None, "cpu") == [(1, None)] * 8


def test_workers_share_out_the_gpus(cupy, monkeypatch):
    monkeypatch.setattr("gpucd.core.machine.cores", lambda: 8)
    monkeypatch.setattr(cupy.cuda.runtime, "getDeviceCount", lambda: 2)
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "3,5")
    assert pool.plan_workers(50, None, "cuda") == [(4, "3"), (4, "5")]
    assert pool.plan_workers(50, None, "cuda", device=1) == [(8, None)]


def test_killed_midway_and_started_again(networks, tmp_path):
    write_edges(gpucd.generate.lfr(300).graph, networks / "z.txt.gz")
    command = [sys.executable, "-m", "gpucd", "batch", networks, "-o", output := tmp_path / "out", "--jobs", "1"]
    with subprocess.Popen(command) as process:
        wait_for(lambda: len(list(output.glob("*.npz"))) >= 2)
        workers = psutil.Process(process.pid).children()
        process.kill()
    wait_for(lambda: all(not each.is_running() or each.status() == "zombie" for each in workers))
    (output / ".left.gpucd-partial").write_text("half")
    assert_equal_to_single_runs(rows := gpucd.batch(networks, output), output)
    assert {path.name for path in output.iterdir()} == {".gpucd", "summary.csv", *(row["result"] for row in rows)}


def test_a_full_disk_leaves_earlier_results_whole(networks, tmp_path):
    rows = gpucd.batch(networks, output := tmp_path / "out")
    script = (
        "import resource, sys; from gpucd.cli import main; "
        "resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)); main(sys.argv[1:])"
    )
    run = subprocess.run(
        [sys.executable, "-Bc", script, "batch", networks, "-o", output, "--seed", "1"], capture_output=True, text=True
    )
    assert run.returncode == 1 and run.stderr.count("cannot write") == 4 and "Traceback" not in run.stderr
    assert_equal_to_single_runs(rows, output)
    assert not list(output.glob(".*partial"))
