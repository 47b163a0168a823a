#!/usr/bin/python3
"""Compile one of the C programs, and run it at the start and for each line of input, printing a JSON line each time."""
import itertools
import json
import subprocess
import sys
import tempfile
from pathlib import Path

OKR_CYCLES = 3


def read_okr(lines: list[str]) -> dict[str, float]:
    return {"seconds": float(lines[-1].split()[-1]) * 2 * OKR_CYCLES, "rate": float(lines[-2].split()[1])}


def read_microcircuit(lines: list[str]) -> dict[str, float]:
    result = json.loads(lines[-1])
    return {"seconds": result["s_per_s"], "rate": result["rates"][2], "start": result["build_s"]}


name = sys.argv[1]
arguments, read = {"okr": ([str(OKR_CYCLES), "1"], read_okr), "microcircuit": (["1"], read_microcircuit)}[name]
wide = ["-mprefer-vector-width=512"] if name == "microcircuit" and "avx512f" in Path("/proc/cpuinfo").read_text() else []
with tempfile.TemporaryDirectory() as build:
    source = Path(__file__).with_name(f"{name}.c")
    subprocess.run(["gcc", "-O3", "-march=native", "-ffast-math", "-pthread", *wide, source, "-o", name, "-lm"],
                   cwd=build, check=True)
    for _ in itertools.chain([""], sys.stdin):
        output = subprocess.check_output(["/usr/bin/time", "-f%M", "-opeak", f"./{name}", *arguments], cwd=build, text=True)
        print(json.dumps({**read(output.splitlines()), "bytes": int(Path(build, "peak").read_text()) * 1024}), flush=True)
