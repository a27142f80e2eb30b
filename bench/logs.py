"""Time `read_log` on a large synthetic log, and measure its peak memory.

Run `python -m bench.logs`. The log is written to a temporary folder (1 GB for the default 10^8
rows), read by a fresh process, and checked against totals kept while it was made.
"""

import argparse
import json
import os
import platform
import resource
import subprocess
import sys
import time
from importlib.metadata import version
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

RESULTS = Path(__file__).with_name("results") / "logs.json"
DAYS, RESOURCES, REGIONS = 365, 10_000, 20
START, DAY, CHUNK = 1_704_067_200_000, 86_400_000, 1_000_000  # 1 January 2024, in milliseconds


def write(path: Path, rows: int) -> dict[str, list[int]]:
    """Write a row for each request, in no order of time. Return the totals along each axis."""
    import pyarrow as pa
    from pyarrow import csv, parquet

    rng = np.random.default_rng(0)
    popularity = np.cumsum(1 / np.arange(1, RESOURCES + 1))  # Zipf, exponent 1
    titles = pa.array([f"title-{i:05}" for i in range(RESOURCES)])
    sites = pa.array([f"site-{j:02}" for j in range(REGIONS)])
    totals = [np.zeros(size, np.int64) for size in (DAYS, RESOURCES, REGIONS)]
    schema = pa.schema({"time": pa.timestamp("ms"), "resource": pa.string(), "region": pa.string()})
    writer = parquet.ParquetWriter if path.suffix == ".parquet" else csv.CSVWriter
    with writer(path, schema) as file:
        for start in range(0, rows, CHUNK):
            size = min(CHUNK, rows - start)
            moment = rng.integers(DAYS * DAY, size=size)
            i = np.searchsorted(popularity, rng.uniform(0, popularity[-1], size))
            j = rng.integers(REGIONS, size=size)
            file.write(pa.table([START + moment, titles.take(i), sites.take(j)], schema=schema))
            for total, codes in zip(totals, (moment // DAY, i, j), strict=True):
                total += np.bincount(codes, minlength=len(total))
    return {axis: t.tolist() for axis, t in zip(("day", "resource", "region"), totals, strict=True)}


def read(path: str) -> None:
    """Read the log, and print what it took. This runs in a process of its own."""
    from placement_nb import read_log

    began = time.perf_counter()
    history = read_log(path)
    seconds = time.perf_counter() - began
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    peak /= 2**30 if sys.platform == "darwin" else 2**20
    *axes, count = history.events()
    totals = [np.bincount(codes, count).astype(np.int64).tolist() for codes in axes]
    print(
        json.dumps(
            {"seconds": seconds, "peak_gib": peak, "non_zero_counts": len(count), "totals": totals}
        )
    )


def measure(suffix: str, rows: int) -> dict[str, object]:
    """The figures of one format, once the totals are known to be right."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "log." + suffix)
        expected = write(path, rows)
        command = [sys.executable, "-m", "bench.logs", "--read", str(path)]
        found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        size = path.stat().st_size
    for (axis, wanted), totals in zip(expected.items(), found.pop("totals"), strict=True):
        if totals != [total for total in wanted if total]:
            raise SystemExit(f"the totals by {axis} are wrong")
    return {"format": suffix, "rows": rows, "file_gib": size / 2**30} | found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=lambda n: int(float(n)), help="a trial, which is not saved")
    parser.add_argument("--read", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.read:
        return read(args.read)
    rows = args.rows or 10**8
    results = {
        "command": "python -m bench.logs",
        "log": f"synthetic: {DAYS} days, {RESOURCES:,} Zipf resources, {REGIONS} regions",
        "machine": f"{os.cpu_count()} cores, {platform.machine()}",
        "versions": {name: version(name) for name in ("duckdb", "pyarrow")},
        "runs": [measure("parquet", rows), measure("csv", rows // 10)],
    }
    text = json.dumps(results, indent=1)
    print(text)
    if args.rows is None:
        RESULTS.parent.mkdir(exist_ok=True)
        RESULTS.write_text(text + "\n")


if __name__ == "__main__":
    main()
