"""Holds the method auto against the full shell model, on seeded girders, portal frames and other shapes."""

import argparse
import sys
import time
from typing import NamedTuple

import loky
import numpy as np

import fem
from fem.threads import WORKER_ENVIRONMENT
from validation import welded

LIMIT = 1.05
_FAMILIES = {
    "Welded girders": (welded.girder, 200),
    "Portal frames": (welded.portal, 30),
    "Other shapes": (welded.other_shape, 56),
}


class Run(NamedTuple):
    beam: float  # the first global factor, over the full shell model's
    auto: float  # the same, or the first factor of any kind over the shells' if that is more
    used_shells: bool
    seconds: float  # of auto


def run(model: fem.Model) -> Run:
    start = time.perf_counter()
    auto = fem.buckle(model, "auto", 1)
    seconds = time.perf_counter() - start
    shell = auto if len(auto.shell_members) == len(model.members) else fem.buckle(model, "shell", 1)
    overall = shell.global_mode or shell.modes[0]
    ratios = (auto.modes[0].factor / shell.modes[0].factor, (auto.global_mode or auto.modes[0]).factor / overall.factor)
    assert auto.beam_factor is not None
    return Run(auto.beam_factor / overall.factor, max(ratios), auto.method == "shell", seconds)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m validation.auto", description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000, help="the limits of auto were set on seeds below 1000")
    first = parser.parse_args().first_seed
    print("| Models | Count | Beam over 10% high | Highest beam | Highest auto | Needed shells | Median time |")
    print("| --- " * 7 + "|")
    worst = 0.0
    with loky.ProcessPoolExecutor(env=WORKER_ENVIRONMENT) as pool:
        for name, (make, count) in _FAMILIES.items():
            beam, auto, used_shells, seconds = np.array(list(pool.map(run, map(make, range(first, first + count))))).T
            cells = (count, np.count_nonzero(beam > 1.1), f"{beam.max() - 1:+.0%}", f"{auto.max() - 1:+.1%}")
            print(
                f"| {name} | {' | '.join(map(str, cells))} | {used_shells.mean():.0%} | {np.median(seconds):.1f} s |",
                flush=True,
            )
            worst = max(worst, auto.max())
    return int(worst > LIMIT)


if __name__ == "__main__":
    sys.exit(main())
