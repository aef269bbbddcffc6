"""How near the machine's limits we come: the passes, text, and starting a process."""

import os
import statistics
import subprocess
from collections.abc import Iterator

import numpy as np
from measure import Row, median_seconds, run, run_once, shell, show, verdict


def passes() -> Iterator[Row]:
    """A pass can be no faster than one plain read, nor than its arithmetic at the rate of GEMM."""
    for line in subprocess.check_output("./passes", text=True).splitlines():
        name, *numbers = line.split(";")
        seconds, read, gemm = map(float, numbers)
        share = 100 * max(read, gemm) / seconds
        outcome = "met" if share >= 70 else "**missed**"
        yield [name, show(seconds), show(read), show(gemm), f"{share:.0f} % (target 70): {outcome}"]


def text() -> Iterator[Row]:
    """Two million numbers of 17 digits."""
    table = np.random.default_rng(1).standard_normal((20000, 100))
    np.save("table.npy", table)
    saving = median_seconds(lambda: np.savetxt("table.csv", table, "%.17g", ","), 3)
    loading = median_seconds(lambda: np.loadtxt("table.csv", delimiter=","))
    reading = run("tensor-cat table.csv -o /dev/null -f npy").seconds
    writing = run("tensor-cat table.npy -f plain -o ours.csv").seconds
    yield ["reading", show(reading), show(loading), verdict(loading / reading, 2)]
    yield ["writing", show(writing), show(saving), verdict(saving / writing, 2)]
    os.remove("ours.csv")


def tiny() -> Iterator[Row]:
    """Each command alternates with --version, which only starts the process."""
    for name, make, solve in [
        ("3×3×3, exact", "tensor-gen cpd --shape 3,3,3 -r 3", "cpd-sgsd -q -r 3"),
        ("3×3×3, noise 0.01", "tensor-gen cpd --shape 3,3,3 -r 3 --noise 0.01", "cpd-sgsd -q -r 3"),
        ("100×5×3, noise 0.1", "hammerstein-gen --noise 0.1", "bls-solve"),
    ]:
        starts, extras = [], []
        for seed in range(1, 22):
            shell(f"{make} --seed {seed} >tiny.csv")
            start = statistics.median(run_once(f"{solve} --version").seconds for _ in range(9))
            whole = statistics.median(run_once(f"{solve} tiny.csv").seconds for _ in range(9))
            starts.append(start)
            extras.append(whole - start)
        extra = statistics.median(extras)
        within = sum(seconds < 0.002 for seconds in extras)
        outcome = f"{within}/21 within 2 ms: {'met' if extra < 0.002 else '**missed**'}"
        yield [name, show(statistics.median(starts)), show(extra), show(max(extras)), outcome]
