#!/usr/bin/python3
"""Compile okr.c, and run three cycles of it at the start and for each line of input, printing a JSON line each time."""
import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

CYCLES = 3

with tempfile.TemporaryDirectory() as build:
    source = Path(__file__).with_name("okr.c")
    subprocess.run(["gcc", "-O3", "-march=native", "-ffast-math", source, "-o", "okr", "-lm"], cwd=build, check=True)
    for _ in itertools.chain([""], sys.stdin):
        lines = subprocess.check_output(["/usr/bin/time", "-f%M", "-opeak", "./okr", str(CYCLES), "1"],
                                        cwd=build, text=True).splitlines()
        print(json.dumps({"seconds": float(lines[-1].split()[-1]) * 2 * CYCLES, "rate": float(lines[-2].split()[1]),
                          "bytes": int(Path(build, "peak").read_text()) * 1024}), flush=True)
