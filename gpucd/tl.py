"""Tools for single cells, in the manner of `scanpy.tl`."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from gpucd.detection import detect
from gpucd.errors import InputError, SettingError
from gpucd.io.networks.read import read
from gpucd.results.exports import by_node, require, strongest


def communities(
    adata: Any,
    resolution: float | None = None,
    *,
    restrict_to: tuple[str, Sequence[str]] | None = None,
    random_state: int = 0,
    key_added: str | None = None,
    adjacency: Any = None,
    use_weights: bool = True,
    neighbors_key: str | None = None,
    obsp: str | None = None,
    copy: bool = False,
    **keywords: Any,
) -> Any:
    """Cluster the cells of an AnnData object by their neighbour graph, in place of `scanpy.tl.leiden`.

    Args:
        adata: The cells, after `scanpy.pp.neighbors`.
        resolution: Higher values give smaller clusters, as in Leiden's method. By default the scale is found, and a
            cell may be in several communities.
        restrict_to: A column of `obs` and some of its categories. Only those cells are clustered, and get labels such
            as "T cell,0". The others keep their category.
        random_state: The same seed gives the same clusters.
        key_added: The column of `obs` to write: "gpucd" by default, and "gpucd_R" with `restrict_to`.
        adjacency: A sparse matrix to use as the graph.
        use_weights: Whether the edges' weights count.
        neighbors_key: The `key_added` of `scanpy.pp.neighbors`.
        obsp: The name of the graph in `adata.obsp`.
        copy: Return a copy of `adata`, and leave it as it is.
        **keywords: Those of `gpucd.detect`, such as `level="broad"` or `communities=12`.

    Returns:
        The copy, or None. ``obs[key_added]`` has each cell's strongest community, with 0 for the largest; a cell
        without neighbours is one of its own. ``obsm[key_added + "_strengths"]`` has a column for each community, and
        ``uns[key_added]["params"]`` the settings. With ``effort="thorough"``, ``obsm[key_added + "_stabilities"]`` has
        each membership's stability, and ``uns[key_added]["community_stability"]`` that of each column.
    """
    import scipy.sparse

    if not hasattr(adata, "obsp"):
        raise SettingError(f"adata must be an AnnData object, not {type(adata).__name__}")
    matrix = scipy.sparse.csr_array(_graph(adata, neighbors_key, obsp) if adjacency is None else adjacency)
    if matrix.shape != (adata.n_obs,) * 2:
        raise InputError(f"the graph has the shape {matrix.shape}, but there are {adata.n_obs:,} cells")
    cells, prefix, others = _restricted(adata, restrict_to)
    graph = read(matrix[cells][:, cells], weight="auto" if use_weights else None)
    given: dict[str, Any] = {"seed": random_state} | ({} if resolution is None else {"resolution": resolution})
    given |= {"assign_all": True} if keywords.get("method", "evidence") == "evidence" else {}
    cover = detect(graph, **given | keywords)

    homes, strengths = strongest(cover), cover.to_sparse().tocoo()
    lone = np.flatnonzero(homes < 0)
    homes[lone] = len(cover) + np.arange(len(lone))
    order = np.argsort(-np.bincount(homes, minlength=len(cover) + len(lone)), kind="stable")
    numbers, key = np.argsort(order), key_added or ("gpucd" if restrict_to is None else "gpucd_R")
    labels = others.copy()
    labels[cells] = [f"{prefix}{number}" for number in numbers[homes].tolist()]
    names = [*(f"{prefix}{number}" for number in range(len(np.unique(homes)))), *np.delete(others, cells)]
    entries = cells[np.append(strengths.row, lone)], numbers[np.append(strengths.col, homes[lone])]

    adata = adata.copy() if copy else adata
    categories = [name for name in dict.fromkeys(names) if name is not None]
    adata.obs[key] = require("pandas", "an AnnData object").Categorical(labels, categories)
    values = np.append(strengths.data, np.ones(len(lone), np.float32))
    adata.obsm[f"{key}_strengths"] = scipy.sparse.csr_matrix((values, entries), (adata.n_obs, len(order)))
    chosen = {name: value for name, value in cover.settings.items() if value is not None}
    adata.uns[key] = {"params": {"method": cover.method, "random_state": cover.seed} | chosen}
    adata.obsm.pop(f"{key}_stabilities", None)  # those of an earlier result would not fit
    if "stability" in cover.member_data:
        own = by_node(cover, cover.member_data["stability"])
        entries = cells[own.rows.owners()], numbers[own.rows.items]
        adata.obsm[f"{key}_stabilities"] = scipy.sparse.csr_matrix((own.strengths, entries), (adata.n_obs, len(order)))
    if "stability" in cover.community_data:
        unknown = np.full(len(lone), np.nan, np.float32)
        adata.uns[key]["community_stability"] = np.append(cover.community_data["stability"], unknown)[order]
    return adata if copy else None


def _graph(adata: Any, neighbors_key: str | None, obsp: str | None) -> Any:
    if neighbors_key is not None and obsp is not None:
        raise SettingError("give either neighbors_key or obsp, not both")
    if neighbors_key is not None and neighbors_key not in adata.uns:
        raise InputError(
            f"there is no uns[{neighbors_key!r}]; run scanpy.pp.neighbors with key_added={neighbors_key!r}"
        )
    usual = "connectivities" if neighbors_key in (None, "neighbors") else f"{neighbors_key}_connectivities"
    key = obsp or adata.uns.get(neighbors_key or "neighbors", {}).get("connectivities_key", usual)
    if key not in adata.obsp:
        raise InputError(
            f"there is no obsp[{key!r}]; run scanpy.pp.neighbors, or pick one of {list(adata.obsp)} with obsp="
        )
    return adata.obsp[key]


def _restricted(adata: Any, restrict_to: Any) -> tuple[np.ndarray, str, np.ndarray]:
    """The cells to cluster, what their labels begin with, and a label for each cell that is not among them."""
    if restrict_to is None:
        return np.arange(adata.n_obs), "", np.full(adata.n_obs, None)
    if isinstance(restrict_to, str) or len(restrict_to) != 2 or restrict_to[0] not in adata.obs:
        raise SettingError(f"restrict_to must be a column of obs and a list of its categories, not {restrict_to!r}")
    column, wanted = adata.obs[restrict_to[0]], restrict_to[1]
    wanted = [wanted] if isinstance(wanted, str) else list(map(str, wanted))
    labels = np.where(column.notna(), column.astype(str).to_numpy(object), np.array(None))
    if not wanted or (missing := [name for name in wanted if name not in labels]):
        raise SettingError(f"no cell has {missing[0] if wanted else 'nothing'!r} as its {restrict_to[0]}")
    return np.flatnonzero(column.astype(str).isin(wanted)), "-".join(wanted) + ",", labels
