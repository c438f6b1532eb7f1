#!/usr/bin/env python3
"""Runs the Python package's ingr-dask from a checkout."""

import runpy
from pathlib import Path

PROJECT = Path(__file__).resolve().parents[1]

runpy.run_path(str(PROJECT / "frontends/python/ingr/cluster.py"), run_name="__main__")
