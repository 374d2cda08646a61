"""Run every benchmark, or the named ones."""

import argparse
import importlib
import os
import pkgutil
import platform
from pathlib import Path

from benchmarks.measure import OPTIONS
from decoac_ros.ros.lifetime import tune_process


def main() -> None:
    os.environ["OPENBLAS_NUM_THREADS"] = "1"  # The targets are for one core.
    tune_process()
    found = pkgutil.iter_modules([str(Path(__file__).parent)])
    shared = ("__main__", "buildings", "measure", "peers")
    names = [module.name for module in found if module.name not in shared]
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(names))
    parser.add_argument("--maps", type=Path, metavar="DIR", help="Nav2 maps to search as well")
    parser.add_argument("--plots", type=Path, metavar="DIR", help="where to save the pictures")
    parser.add_argument("--cases", type=Path, nargs="+", metavar="FILE", help="scenarios to cover")
    parser.add_argument(
        "--nav2-maps", type=Path, nargs="+", metavar="FILE", help="floors to search under Nav2"
    )
    parser.add_argument(
        "--pairs", type=Path, metavar="DIR", help="folders that hold old.yaml and today.yaml"
    )
    parser.add_argument("--problems", type=Path, nargs="+", metavar="FILE", help=".dpomdp files")
    parser.add_argument("--baseline", type=Path, metavar="DIR", help="an older copy to time too")
    parser.add_argument("--darp", type=Path, metavar="DIR", help="a copy of alice-st/DARP")
    parser.add_argument("--ls-mcpp", type=Path, metavar="DIR", help="a copy of reso1/LS-MCPP")
    chosen = parser.parse_args(namespace=OPTIONS).names or names
    if unknown := set(chosen) - set(names):
        parser.error(f"no benchmark is called {min(unknown)}; there are {', '.join(names)}")

    numpy = importlib.import_module("numpy")
    print(f"Python {platform.python_version()}, NumPy {numpy.__version__}, {platform.machine()}\n")
    print("| Benchmark | Measured | Target | Met |\n|---|---|---|---|", flush=True)
    for name in chosen:
        for result in importlib.import_module(f"benchmarks.{name}").run():
            met = {True: "yes", False: "NO", None: ""}[result.met]
            print(f"| {result.what} | {result.figure} | {result.target} | {met} |", flush=True)


if __name__ == "__main__":
    main()
