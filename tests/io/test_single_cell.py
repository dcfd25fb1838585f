"""AnnData in, and the communities back into it."""

import anndata
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpucd


@pytest.fixture
def cells():
    obs = pd.DataFrame({"type": pd.Categorical(np.repeat(["T cell", "B cell", "monocyte"], 12))})
    obs.index = [f"barcode{(7 * cell) % 36}" for cell in range(36)]
    matrix = nx.to_scipy_sparse_array(nx.ring_of_cliques(3, 12), range(36), np.float32)
    return anndata.AnnData(np.zeros((36, 2)), obs, obsp={"connectivities": matrix})


def test_communities_go_back_in_the_order_of_the_cells(cells, tmp_path):
    cells.write_h5ad(path := tmp_path / "cells.h5ad")
    cover = gpucd.detect(path)
    assert cover == gpucd.detect(cells) and sorted(gpucd.describe(cover).titles) == ["B cell", "T cell", "monocyte"]
    cover.to_anndata(cells)
    cells.write_h5ad(path)
    saved = anndata.read_h5ad(path)
    assert np.count_nonzero(pd.crosstab(saved.obs["gpucd"], saved.obs["type"])) == 3
    strongest = np.asarray(saved.obsm["gpucd_strengths"].argmax(axis=1)).ravel()
    assert saved.obs["gpucd"].dtype == "category" and saved.obs["gpucd"].astype(int).tolist() == strongest.tolist()


def test_cells_without_neighbours_get_advice(cells):
    del cells.obsp["connectivities"]
    with pytest.raises(gpucd.InputError, match="neighbors"):
        gpucd.detect(cells)


def test_cells_without_a_value_give_no_title_and_hide_no_number(cells):
    cells.obs["type"] = cells.obs["type"].cat.remove_categories("monocyte")
    cells.obs["genes"] = pd.array([None, *range(101, 124), *range(900, 912)], "Int64")
    cover = gpucd.detect(cells)
    assert "high genes" in (titles := gpucd.describe(cover).titles) and not any("nan" in title for title in titles)


def test_the_weights_may_come_from_another_graph_of_the_cells(cells):
    cells.obsp["distances"] = cells.obsp["connectivities"] * 4
    with pytest.warns(gpucd.GpucdWarning, match="--distance distances"):
        assert set(gpucd.read(cells, weight="distances").weights) == {4}
    assert gpucd.read(cells, distance="distances").info["distances"]
