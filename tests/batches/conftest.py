import pytest

import gpucd
from gpucd.io.networks.write_edges import write_edges


@pytest.fixture
def networks(tmp_path):
    (folder := tmp_path / "in").mkdir()
    for number in range(4):
        write_edges(gpucd.generate.lfr(400 + number, seed=number).graph, folder / f"g{number}.txt.gz")
    return folder
