"""`gpucd.check`: is a cover more than a random graph with the same degrees would show?"""

import math
from typing import Any

import numpy as np

from gpucd.checks.confidence import Confidence, ranking, thinned
from gpucd.core import settings
from gpucd.core.numbers import subkey
from gpucd.core.progress import progress
from gpucd.detection import detect, method_keywords
from gpucd.errors import UnmetWishError, collected_warnings
from gpucd.generate.random import generator, with_degrees
from gpucd.graph import Graph, build_graph
from gpucd.io.networks.read import read
from gpucd.io.results.imports import as_cover, members_among
from gpucd.methods.evidence import judged
from gpucd.methods.registry import DEFAULT, METHODS
from gpucd.results.cover import Cover
from gpucd.results.memberships import Memberships
from gpucd.scores.comparison import Comparison
from gpucd.scores.quality import Quality

SIGNIFICANT = 2.0
"""The graph is a hundred times as likely with a community of this significance as without it, its name paid for."""
_STRUCTURE, _WEAK, _MODULARITY_MARGIN = 0.25, 0.02, 0.03
_LEAST_SCORE = 0.05
"""Nats an edge. A few small components give a random graph less."""
_CERTAIN = 6.0
"""One community of this significance counts, however few of the nodes it holds."""
_MOST_SAMPLES = 100


class Check(dict[str, Any]):
    """The outcome of `gpucd.check`: a dict whose keys are attributes too."""

    confidence: Confidence
    """An attribute and no key, so that the dict stays small and fit for JSON."""

    def __getattr__(self, name: str) -> Any:
        if name not in self:
            raise AttributeError(name)
        return self[name]

    def __repr__(self) -> str:
        return f"<Check: {self['verdict']}. {self['sentence']}>"


def check(
    graph: Any,
    cover: Any = None,
    *,
    samples: int = 3,
    reruns: int = 2,
    seed: int = 0,
    backend: str = "auto",
    threads: int | None = None,
    device: int | None = None,
) -> Check:
    """Run a cover's method on random graphs with the same degrees, and compare.

    Args:
        graph: A `Graph`, or anything that `gpucd.read` takes.
        cover: A `Cover`, collections of labels, or a file; the default method's by default. Communities from
            elsewhere are compared with what the default method finds by chance, and have no stability.
        samples: How many random graphs to run on. A close call on a small graph takes more.
        reruns: How many times to run on the graph without a random fifth of its edges, for the stability.
        seed: Picks the random graphs, and the edges and seeds of the reruns.
        backend: "auto", "cuda", "cpu" or "numpy".
        threads: How many threads the cpu backend uses; all allowed cores by default.
        device: The number of the GPU to use; by default the one that the graph is on, or the current one.

    Returns:
        `verdict` ("structure", "weak" or "none") and a `sentence` for a person. `observed` and `random` hold the
        figures behind it: `support`, the share of linked nodes in significant communities; `score`, the nats an edge
        that the cover saves by the default method's score; and `modularity`. For each community, `significance` is
        what it saves alone, in decimal digits, and `stability` is its mean best Jaccard index in the reruns.
        `ranking` has the communities' ids, the most trustworthy first: by stability, and then by significance.
        ``confidence[id]`` is {label: value} for a community's members: the strength times the share of the other
        members that the node has an edge to. Stability and confidence rank, and are no probabilities.

    Examples:
        >>> import gpucd
        >>> import networkx as nx
        >>> gpucd.check(nx.ring_of_cliques(8, 8)).verdict
        'structure'
    """
    samples, reruns, seed = settings.whole("samples", samples, 1), settings.whole("reruns", reruns), settings.seed(seed)
    graph = read(graph)
    where: dict[str, Any] = {"backend": backend, "threads": threads, "device": device}
    cover = detect(graph, seed=seed, **where) if cover is None else as_cover(cover, graph)
    own = cover.method in METHODS
    method, members = cover.method if own else DEFAULT, members_among(cover, graph.labels)
    known = [*method_keywords(method), "refine"] if own else []
    keywords: dict[str, Any] = where | {name: cover.settings[name] for name in known if name in cover.settings}
    if keywords.get("effort") == "thorough":  # or each run here would be a consensus of many
        keywords["effort"] = "normal"
    observed, significances = _figures(graph, members, cover, where)
    chance: list[dict[str, Any]] = []
    stability, most = np.zeros(len(cover)), min(_MOST_SAMPLES, 500_000 // max(graph.edges, 1))
    with collected_warnings(), progress("checking") as report:  # what the method says of a random graph is not news
        # Modularity alone is a noisy witness, so a lead in it must hold against many more random graphs.
        while (sample := len(chance)) < samples or (sample < most and _leads_in_modularity_alone(observed, chance)):
            null = _null_graph(graph, subkey(seed, 0, sample))
            found = _rerun(null, method, cover.seed, keywords)
            chance.append(_figures(null, found.members, found, where)[0])
            report(sample + 1, samples + reruns)
        for rerun in range(reruns if own else 0):
            again = _rerun(thinned(graph, subkey(seed, 2, rerun)), method, subkey(seed, 1, rerun), keywords).members
            stability += Comparison(members, again, graph.nodes).best_jaccard(0) / reruns
            report(samples + rerun + 1, samples + reruns)
    verdict, sentence = _verdict(observed, chance)
    if verdict == "structure" and cover.stats.get("one_cloud"):
        verdict, sentence = (
            "weak",
            (
                "The graph is far from random, but like one cloud of points: the communities are patches of it, "
                "and their borders could as well lie elsewhere."
            ),
        )
    if verdict == "none" and (
        method != DEFAULT or not own or any(keywords[name] is not None for name in keywords.keys() - where.keys())
    ):
        with collected_warnings():
            second = check(graph, samples=samples, reruns=0, seed=seed, **where)
        if second.verdict != "none":
            verdict = "weak"
            sentence += f" But the graph has communities: the default method finds {second.observed['communities']:,}."
    stable = own and reruns > 0
    outcome = Check(
        verdict=verdict,
        sentence=sentence,
        method=method,
        observed=observed,
        random={name: _mean([figures.get(name) for figures in chance]) for name in observed},
        samples=len(chance),
        mean_stability=_mean(stability.tolist()) if stable else None,
        significance=significances.tolist(),
        stability=stability.tolist() if stable else None,
        ranking=ranking(cover.ids, stability, significances),
    )
    outcome.confidence = Confidence(members, cover.ids, graph)
    return outcome


def _rerun(graph: Graph, method: str, seed: int, keywords: dict[str, Any]) -> Cover:
    """A graph with other edges may be unable to meet the requests that the user's own met, and then goes without."""
    try:
        return detect(graph, method, seed=seed, **keywords)
    except UnmetWishError:
        rest = {name: value for name, value in keywords.items() if name not in ("communities", "assign_all")}
        return detect(graph, method, seed=seed, **rest)


def _mean(values: list[Any]) -> float | None:
    values = [value for value in values if value is not None]
    return sum(values) / len(values) if values else None


def _null_graph(graph: Graph, seed: int) -> Graph:
    """A random graph with the same degrees, and the same weights in a random order."""
    null = with_degrees(graph.degrees, seed=seed)
    if (weights := graph.edge_list()[2]) is None:
        return null
    return build_graph(null.labels, *null.edge_list()[:2], generator(seed).permutation(weights)[: null.edges])


def _figures(
    graph: Graph, members: Memberships, cover: Cover, where: dict[str, Any]
) -> tuple[dict[str, Any], np.ndarray]:
    quality, linked = Quality(members, graph), int(np.count_nonzero(graph.degrees))
    score, scores = judged(graph, members, **where)
    significances = np.maximum(scores, 0) / math.log(10)
    significances[members.rows.sizes >= linked] = 0
    supported = quality.members.T @ (significances >= SIGNIFICANT).astype(np.int32)
    figures = {
        "communities": members.rows.rows,
        "significant": int((significances >= SIGNIFICANT).sum()),
        "significance": float(significances.max(initial=0)),
        "coverage": quality.coverage(),
        "support": int(np.count_nonzero(supported * graph.degrees)) / max(linked, 1),
        "score": score,
        "modularity": quality.overlapping_modularity(),
    }
    return figures | {name: cover.stats[name] for name in ("hub_share", "phi") if name in cover.stats}, significances


def _leads_in_modularity_alone(observed: dict[str, Any], chance: list[dict[str, Any]]) -> bool:
    support, modularity = (max(figures[name] for figures in chance) for name in ("support", "modularity"))
    return observed["support"] - support < _WEAK and observed["modularity"] >= max(modularity + _MODULARITY_MARGIN, 0.2)


def _verdict(observed: dict[str, Any], chance: list[dict[str, Any]]) -> tuple[str, str]:
    best = {name: max(figures[name] for figures in chance) for name in ("support", "modularity")}
    lead = observed["support"] - best["support"]
    facts = (
        f"{observed['support']:.0%} of the nodes are in communities that chance does not explain, against at most "
        f"{best['support']:.0%} in random graphs with the same degrees"
    )
    if lead >= _STRUCTURE:
        some, count = observed["significant"], observed["communities"]
        tested = (
            "The communities are real"
            if some == count
            else f"{some:,} of the {count:,} communities {'is' if some == 1 else 'are'} significant"
        )
        return "structure", f"{tested}: {facts}."
    if lead >= _WEAK or observed["significance"] > max(_CERTAIN, *(2 * figures["significance"] for figures in chance)):
        return "weak", f"Trust only the significant communities: {facts}."
    if observed["score"] > max(_LEAST_SCORE, 2 * sum(max(figures["score"], 0) for figures in chance) / len(chance)):
        return "weak", (
            f"The cover as a whole saves {observed['score']:.2f} nats an edge in describing the graph, more than those "
            f"of random graphs with the same degrees, but no one community is certain."
        )
    if _leads_in_modularity_alone(observed, chance):
        return "weak", (
            f"The cover as a whole is more modular than those of random graphs with the same degrees "
            f"({observed['modularity']:.2f} against at most {best['modularity']:.2f}), but no one community is certain."
        )
    if not observed["communities"]:
        return "none", "The method found no community, which does not prove that there is none."
    return "none", f"This cover shows no more than chance: {facts}."
