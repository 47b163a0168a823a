"""The converters as a command: vermis-convert, or python -m vermis."""
from __future__ import annotations

import argparse
import csv
import sys
import warnings
from pathlib import Path

import vermis

FAILED, BAD_INPUT = 1, 2


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("vermis-convert", description="Convert networks and data for Vermis.")
    commands = parser.add_subparsers(dest="command", required=True)

    def importer(name: str, source: str, what: str) -> argparse.ArgumentParser:
        command = commands.add_parser(name, help=f"write {what} as a scenario")
        command.add_argument(source)
        command.add_argument("folder", help="a new folder for the scenario and its files")
        return command

    nir = importer("from-nir", "file", "a NIR network")
    nir.add_argument("--dt", required=True, help="the step for which the network was made, such as 0.1ms")
    nir.add_argument("--input", help="a .npy file with a row for each step")
    nir.add_argument("--reset", choices=["value", "subtract", "subtract-once"], default="value",
                     help="subtract is snnTorch's; subtract-once takes the threshold off at each spike")
    nir.add_argument("--reset-delay", action="store_true", help="if the network was trained with snnTorch's reset_delay")
    nir.add_argument("--loihi", action="store_true", help="use the chip's integers, and say what the rounding changed")
    importer("from-sonata", "config", "a SONATA simulation").add_argument("--dt", help="instead of the config's step")
    importer("from-shd", "file", "the samples of SHD or SSC")

    out = commands.add_parser("to-nir", help="write a circuit with its learned weights as a NIR file")
    out.add_argument("circuit", help="a scenario, which is run if it learns, or a recording")
    out.add_argument("file")
    out.add_argument("--set", action="append", default=[], metavar="KEY=VALUE")
    out.add_argument("--seed", type=int)
    out.add_argument("--approximate", action="store_true", help="take the nearest form of what NIR cannot express")
    out.add_argument("--force", action="store_true", help="replace the file")
    return parser


def _print_rounding(path: Path) -> None:
    with open(path, newline="") as file:
        for measure, *values in zip(*csv.reader(file)):
            print(f"{measure.replace('_', ' '):32}" + "".join(f"{value:>18}" for value in values))


def main() -> int:
    options = vars(_parser().parse_args())
    if "set" in options:
        options["set"] = dict(override.partition("=")[::2] for override in options["set"])
    warnings.showwarning = lambda message, *_: print(f"warning: {message}", file=sys.stderr)
    try:
        written = getattr(vermis, options.pop("command").replace("-", "_"))(**options)
    except (vermis.ScenarioError, vermis.RecordingError, vermis.SimulationError, OSError, ImportError) as error:
        print(error, file=sys.stderr)
        return FAILED if isinstance(error, (vermis.SimulationError, ImportError)) else BAD_INPUT
    if options.get("loihi"):
        _print_rounding(written.with_name("rounding.csv"))
    print(written)
    return 0


if __name__ == "__main__":
    sys.exit(main())
