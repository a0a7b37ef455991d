"""Runs whole processes, ours and the peers', and measures their time and peak memory."""

import json
import os
import re
import shutil
import subprocess
import sys
import time
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import fem
from fem.analysis.static import mesh_of
from fem.elements.shell import Shells

# A child's peak memory starts at its parent's, so a small process stands between.
_MEASURE = (
    "import resource,subprocess,sys,time;t=time.perf_counter();c=subprocess.call(sys.argv[1:]);"
    "print(time.perf_counter()-t,resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss,file=sys.stderr);sys.exit(c)"
)


class Run(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def measure(command: list[Any], repeats: int, **options: Any) -> Run:
    """The fastest of a few runs, since other work on the machine only ever adds time."""
    runs = []
    for _ in range(repeats):
        done = subprocess.run(
            [sys.executable, "-S", "-c", _MEASURE, *map(str, command)],
            capture_output=True,
            text=True,
            check=False,
            **options,
        )
        if done.returncode:
            raise SystemExit(f"{command} failed:\n{done.stderr[-2000:]}")
        seconds, peak = map(float, done.stderr.split()[-2:])
        runs.append(Run(seconds, peak / (2**20 if sys.platform == "darwin" else 2**10), done.stdout))
    return min(runs)


def ours(model: Path, repeats: int, *options: Any) -> tuple[Run, dict[str, Any]]:
    method = () if "--method" in options else ("--method", "beam")  # or the command might add shells
    run = measure([sys.executable, "-m", "fem", "buckle", model, "--json", *method, *options], repeats)
    return run, json.loads(run.output)


def calculix(model: Path, size: float | None, repeats: int) -> tuple[Run, float] | None:
    if not shutil.which("ccx"):
        return None
    model.with_name("peer.inp").write_text(
        fem.export(fem.load(model), "calculix", mesh_size=size).text, encoding="utf-8"
    )
    run = measure(["ccx", "peer"], repeats, cwd=model.parent, env=os.environ | {"OMP_NUM_THREADS": "2"})
    factors = map(float, re.findall(r"^\s+\d+\s+(\S+E\S+)$", model.with_name("peer.dat").read_text(), re.MULTILINE))
    return run, min(factor for factor in factors if factor > 0)


def pyfe3d(model: Path, size: float | None) -> tuple[Run, float] | None:
    if find_spec("pyfe3d") is None:
        return None
    mesh = mesh_of(fem.load(model), "shell", size)[0]
    held = np.zeros(mesh.dofs.size)
    constraints = mesh.constraints
    # It has no constraint equations, so the one that holds a section's mean ux holds one node of it.
    order = np.lexsort((np.abs(constraints.coefficient), constraints.row))
    held[constraints.dof[order[np.r_[np.diff(constraints.row[order]) > 0, True]]]] = 1.0
    (block,), path = mesh.blocks_of(Shells), model.with_name("peer.npz")
    force = mesh.dofs.totals(mesh.loads[0].nodal)[:, :6].ravel()
    np.savez(
        path,
        points=mesh.nodes,
        quads=block.nodes,
        thickness=block.thickness.round(9),
        free=mesh.dofs.rows(held)[:, :6].ravel() == 0,
        force=force,
    )
    run = measure([sys.executable, Path(__file__).with_name("pyfe3d_peer.py"), path], 1)
    return run, float(run.output.split()[-1])


def median_call(function: Any, count: int) -> float:
    seconds = []
    for _ in range(count):
        start = time.perf_counter()
        function()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds))
