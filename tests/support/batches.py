"""What the tests of batches share."""

import time

import gpucd
from gpucd.checks.diagnosis import differences


def assert_equal_to_single_runs(rows, output, **keywords):
    assert rows and all(row["status"] == "ok" for row in rows)
    for row in rows:
        assert differences(gpucd.load(output / row["result"]), gpucd.detect(row["input"], **keywords)) == []


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not (result := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    return result
