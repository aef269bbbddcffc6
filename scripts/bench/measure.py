"""Timing our programs as whole processes, and writing the results."""

import math
import statistics
import subprocess
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Row = list[str]


@dataclass
class Run:
    seconds: float
    entries: dict[str, str]


def shell(command: str) -> None:
    subprocess.run(["bash", "-o", "pipefail", "-c", command], check=True)


def let_threads_sleep() -> None:
    """NumPy's BLAS threads spin for a while after a product, and would take our cores."""
    time.sleep(0.3)


def run_once(command: str) -> Run:
    start = time.perf_counter()
    done = subprocess.run(command.split(), stdout=subprocess.PIPE)
    seconds = time.perf_counter() - start
    if done.returncode > 1:
        raise RuntimeError(f"{command} failed")
    head = done.stdout[:4000].decode(errors="replace").splitlines()
    return Run(seconds, dict(line.split(",", 1) for line in head if "," in line))


def run(command: str, repeats: int = 5) -> Run:
    """The median time of the whole process."""
    let_threads_sleep()
    runs = [run_once(command) for _ in range(repeats)]
    return Run(statistics.median(r.seconds for r in runs), runs[0].entries)


def peak_megabytes(command: str, piped_from: str = "") -> float:
    feed = f"cat {piped_from} | " if piped_from else ""
    shell(f"{feed}/usr/bin/time -f %M -o peak.txt {command} >/dev/null")
    with open("peak.txt") as report:
        return int(report.read().split()[-1]) * 1024 / 1e6


def median_seconds(action: Callable[[], object], repeats: int = 5) -> float:
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def show(seconds: float) -> str:
    return f"{seconds * 1000:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def verdict(ratio: float, target: float, at_least: bool = False) -> str:
    """A ratio beside its target. It is a lower bound if the peer ran out of time."""
    if math.isinf(ratio):
        return "no peer gets there: met"
    outcome = "met" if ratio >= target else "not shown" if at_least else "**missed**"
    return f"{'over ' if at_least else ''}{ratio:.3g}× (target {target:g}): {outcome}"
