"""Times the default method, with every level read, in whichever release of gpucd this interpreter has installed.

Usage: python -P one_run.py FILE THREADS REPEATS KEYWORDS_AS_JSON. It prints the median seconds and the peak megabytes.
"""

import json
import statistics
import sys
import time
import warnings
from pathlib import Path

import gpucd


def seconds(graph: gpucd.Graph, threads: int, keywords: dict[str, object]) -> float:
    start = time.perf_counter()
    cover = gpucd.detect(graph, backend="cpu", threads=threads, **keywords)  # type: ignore[arg-type]
    for level in cover.hierarchy.levels if cover.hierarchy else []:
        cover.at(level)
    return time.perf_counter() - start


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    file, threads, repeats, keywords = sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), json.loads(sys.argv[4])
    graph = gpucd.read(file)
    seconds(gpucd.generate.lfr(200).graph, threads, keywords)  # imports are not the method's time
    median = statistics.median(seconds(graph, threads, keywords) for _ in range(repeats))
    peak = int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    print(json.dumps([median, peak]))
