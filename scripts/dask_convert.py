#!/usr/bin/env python3
"""Runs the Python package's ingr-dask from a checkout."""

import runpy
from pathlib import Path

runpy.run_path(
    str(Path(__file__).resolve().parents[1] / "frontends/python/ingr/cluster.py"),
    run_name="__main__",
)
