"""Time the solver beside its peers, and check that all find the same optimum."""

import argparse
import json
import os
import platform
from importlib.metadata import version
from pathlib import Path

import pandas as pd

from bench.parts import PARTS


def machine() -> str:
    info, name = Path("/proc/cpuinfo"), platform.processor()
    for line in info.read_text().splitlines() if info.exists() else []:
        name = line.split(":")[1].strip() if line.startswith("model name") else name
    tools = ", ".join(f"{tool} {version(tool)}" for tool in ("numpy", "numba", "ortools"))
    return f"{name}, {os.cpu_count()} cores; Python {platform.python_version()}, {tools}"


def main() -> None:
    parser = argparse.ArgumentParser("python -m bench", description=__doc__)
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"of {', '.join(PARTS)}; all by default"
    )
    parser.add_argument("--seeds", type=int, default=5, help="how many instances of each family")
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--save", action="store_true", help="write bench/results/, for the book")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()!r}")
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    print(machine())
    for name in arguments.parts or PARTS:
        print(f"\n{name} ...", flush=True)
        rows = list(PARTS[name](seeds))
        table = pd.DataFrame(rows).to_string(index=False, float_format="{:.4g}".format, na_rep="")
        print(table, flush=True)
        if arguments.save:
            saved = {"machine": machine(), "seeds": list(seeds), "rows": rows}
            path = Path(__file__).parent / "results" / f"{name}.json"
            path.write_text(json.dumps(saved, indent=1) + "\n")


if __name__ == "__main__":
    main()
