"""Spreads `ingr convert` on a tree over the workers of a Dask cluster.

Every worker needs the ingr command, and both folders under the same paths. Options that this
program does not know go to `ingr convert`. Run it again to resume.
"""

from __future__ import annotations

import argparse
import subprocess
import sys
from pathlib import Path
from typing import Any


def argument_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("scheduler", help="its address, such as tcp://head:8786")
    parser.add_argument("input", type=Path)
    parser.add_argument("output", type=Path)
    parser.add_argument("--to", default="tif")
    parser.add_argument("--ingr", default="ingr", help="the command's path on the workers")
    return parser


def submit_parts(client: Any, command: list[str]) -> dict[Any, int]:
    """Returns the number of each part, by its future.

    Each part searches the whole tree, so there are no more parts than workers.
    """
    threads_by_worker = client.nthreads()
    part_count = len(threads_by_worker)
    numbers = {}
    for number, (worker, threads) in enumerate(threads_by_worker.items(), 1):
        future = client.submit(
            subprocess.run,
            [*command, f"--part={number}/{part_count}", f"--jobs={threads}"],
            capture_output=True,
            errors="replace",
            workers=[worker],
            allow_other_workers=True,
            pure=False,
        )
        numbers[future] = number
    return numbers


def main() -> int:
    from distributed import Client, as_completed

    args, convert_options = argument_parser().parse_known_args()
    folders = [str(args.input.absolute()), str(args.output.absolute())]
    command = [args.ingr, "convert", *folders, "--to", args.to, *convert_options]

    exit_status = 0
    with Client(args.scheduler) as client:
        client.wait_for_workers(1)
        numbers = submit_parts(client, command)
        for future, result in as_completed(numbers, with_results=True):
            sys.stderr.write(result.stderr)
            summary = result.stdout.strip() or "failed"
            print(f"part {numbers[future]} of {len(numbers)}: {summary}")
            if result.returncode != 0:
                exit_status = 1
    return exit_status


if __name__ == "__main__":
    sys.exit(main())
