"""Spreads `ingr convert` on a tree over the workers of a Dask cluster.

Every worker needs the ingr command, and both folders under the same paths. Options that this
program does not know go to `ingr convert`. Run it again to resume.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path


def main() -> int:
    from distributed import Client, as_completed

    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("scheduler", help="its address, such as tcp://head:8786")
    parser.add_argument("input", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--to", default="tif")
    parser.add_argument("--ingr", default="ingr", help="the command's path on the workers")
    args, others = parser.parse_known_args()
    folders = [str(args.input.absolute()), str(args.output.absolute())]
    command = [args.ingr, "convert", *folders, "--to", args.to, *others]

    with Client(args.scheduler) as client:
        client.wait_for_workers(1)
        # Each part searches the whole tree, so there are no more parts than workers.
        workers = client.nthreads()
        parts = {
            client.submit(
                subprocess.run,
                [*command, f"--part={number}/{len(workers)}", f"--jobs={threads}"],
                capture_output=True,
                errors="replace",
                workers=[worker],
                allow_other_workers=True,
                pure=False,
            ): number
            for number, (worker, threads) in enumerate(workers.items(), 1)
        }
        failed = False
        for part, result in as_completed(parts, with_results=True):
            sys.stderr.write(result.stderr)
            print(f"part {parts[part]} of {len(parts)}: {result.stdout.strip() or 'failed'}")
            failed |= result.returncode != 0
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
