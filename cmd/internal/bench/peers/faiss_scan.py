#!/usr/bin/python3
"""Time FAISS finding the locations within 451 bits among a million 1,000-bit addresses.

Needs Debian's python3-faiss. Prints a JSON line, and another for each line of input.
This is the selection step of an SDM read or write alone, with no counters.
"""
import argparse
import itertools
import json
import resource
import sys
import time

import faiss
import numpy as np
from numpy.typing import NDArray

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--threads", type=int, default=1)
faiss.omp_set_num_threads(parser.parse_args().threads)
rng = np.random.default_rng(0)


def words(count: int) -> NDArray[np.uint8]:
    return np.pad(rng.integers(0, 256, (count, 125), dtype=np.uint8), ((0, 0), (0, 3)))


index = faiss.IndexBinaryFlat(1024)
index.add(words(1_000_000))
for _ in itertools.chain([""], sys.stdin):
    queries = words(200)
    start = time.perf_counter()
    limits, _, _ = index.range_search(queries, 452)  # the radius is exclusive
    seconds = (time.perf_counter() - start) / len(queries)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    print(json.dumps({"seconds": seconds, "rate": float(limits[-1]) / len(queries), "bytes": peak}), flush=True)
