"""Time and memory as the data grow."""

import math
import os
from collections.abc import Iterator

from measure import Row, peak_megabytes, run, shell, show


def measured(name: str, shape: tuple[int, ...], make: str, solve: str, repeats: int = 3) -> Row:
    shell(f"tensor-gen {make} --shape {','.join(map(str, shape))} -o large.npz")
    size = 8 * math.prod(shape) / 1e6
    fit = run(f"{solve} large.npz", repeats)
    peaks = peak_megabytes(f"{solve} large.npz"), peak_megabytes(solve, "large.npz")
    allowed = 1.2 * size + 64
    return [
        f"{name} {'×'.join(map(str, shape))}",
        f"{size:.0f}",
        show(fit.seconds),
        fit.entries["status"],
        f"{peaks[0]:.0f}, {peaks[1]:.0f}",
        f"{allowed:.0f}: {'met' if max(peaks) <= allowed else '**missed**'}",
    ]


def capped(name: str, solve: str) -> Row:
    """The file that was made last, under a cap on data memory."""
    with open("capped.sh", "w") as script:
        script.write(f"ulimit -d 700000; exec {solve} large.npz\n")
    fit = run("bash capped.sh", 1)
    size = f"{os.path.getsize('large.npz') / 1e6:.0f}"
    return [
        f"{name} the same, `ulimit -d 700000`",
        size,
        show(fit.seconds),
        fit.entries["status"],
        "",
        "",
    ]


def tensors() -> Iterator[Row]:
    for shape, rank in [
        ((200, 200, 200), 10),
        ((2000, 200, 200), 10),
        ((200, 2000, 200), 10),
        ((200, 200, 2000), 10),
        ((15, 40, 7000), 13),
        ((1000, 1000, 2), 3),
        ((1000, 500, 500), 10),
    ]:
        yield measured(
            f"CP, rank {rank},", shape, f"cpd -r {rank} --noise 0.01", f"cpd-sgsd -r {rank}"
        )
    yield capped("CP,", "cpd-sgsd -r 10")
    for shape in (4000, 40, 40), (40000, 40, 40), (4000, 400, 40), (4000, 40, 400):
        yield measured("bilinear", shape, "bls --noise 0.01", "bls-solve")
    for shape in (1000, 500, 500), (1250, 500, 500):
        yield measured("bilinear", shape, "bls --noise 0.001", "bls-solve -q", 1)
    yield capped("bilinear,", "bls-solve")
    os.remove("large.npz")


def records() -> Iterator[Row]:
    solve = "hammerstein-fit -q --degree 5 --lags 50 --delay 1 record.csv"
    for samples in 10**5, 10**6, 10**7:
        shell(f"hammerstein-gen --record --samples {samples} --noise 0.1 >record.csv")
        seconds, peak = run(solve, 3).seconds, peak_megabytes(solve)
        outcome = "met" if seconds < 3 and peak < 200 else "**missed**"
        target = f"3 s and 200 MB: {outcome}" if samples == 10**6 else ""
        yield [f"{samples:,}", show(seconds), f"{peak:.0f}", target]
    os.remove("record.csv")
