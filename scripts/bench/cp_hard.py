"""CP decompositions that need a search, each against its own yardstick."""

import statistics
import time
from collections.abc import Iterator

import numpy as np
import peers
from cp import DATA
from measure import Row, let_threads_sleep, run, run_once, shell, show


def row(name: str, ours: float, allowed: float, yardstick: str = "") -> Row:
    outcome = "met" if ours <= allowed else "**missed**"
    return [name, show(ours), yardstick, f"{show(allowed)}: {outcome}"]


def over_seeds(command: str) -> float:
    let_threads_sleep()
    return statistics.median(run_once(f"{command} --seed {seed}").seconds for seed in range(1, 6))


def generate(file: str, problem: str) -> None:
    shell(f"tensor-gen cpd {problem} --only A -o {file}")


def fluorescence() -> Iterator[Row]:
    """A start of the peer counts wherever it ends, and our time is that of the whole search."""
    file = DATA / "tensors/water.npz"
    tensor = np.load(file)["A"].astype(float)
    for rank, share in (4, 0.5), (6, 1):
        times = []
        for seed in range(5):
            start = time.perf_counter()
            peers.shared_mask_hals(tensor, rank, seed)
            times.append(time.perf_counter() - start)
        peer = statistics.median(times)
        ours = over_seeds(f"cpd-sgsd -q -r {rank} --nonneg {file}")
        yardstick = f"one start of HALS, {show(peer)}"
        yield row(f"water, rank {rank}, nonnegative", ours, share * peer, yardstick)


def beside_the_easy_fit() -> Iterator[Row]:
    problem = "--shape 200,200,200 -r 10 --noise 0.01"
    generate("A.npy", problem)
    generate("gaps.npy", f"{problem} --missing 0.3")
    easy = run("cpd-sgsd -r 10 A.npy", 15).seconds
    yardstick = f"complete at rank 10, {show(easy)}"
    gaps = over_seeds("cpd-sgsd -r 10 gaps.npy")
    yield row("200³, rank 10, 30 % missing", gaps, 8 * easy, yardstick)
    yield row(
        "200³ of rank 10 at rank 12", over_seeds("cpd-sgsd -q -r 12 A.npy"), 12 * easy, yardstick
    )


def automatic_ranks() -> Iterator[Row]:
    if DATA.is_dir():
        for name, allowed in ("labour", 0.7), ("microbiome", 3):
            ours = over_seeds(f"cpd-sgsd -q {DATA}/tensors/{name}.npy")
            yield row(f"automatic rank of {name}", ours, allowed)
    random = np.random.default_rng(1)
    means = np.einsum("ir,jr,kr->ijk", *random.exponential(size=(3, 40, 4)))
    np.save("A.npy", random.poisson(means))
    yield row("automatic rank of 40³ Poisson counts", over_seeds("cpd-sgsd -q A.npy"), 3)


def odd_sizes() -> Iterator[Row]:
    generate("A.npy", "--shape 20000,6,6 -r 4 --noise 0.01")
    yield row("20000×6×6 of rank 4 at rank 5", over_seeds("cpd-sgsd -q -r 5 A.npy"), 1)
    for name, noise in ("exact", 0), ("noise 0.01", 0.01):
        generate("A.npy", f"--shape 100,100,100 -r 100 --noise {noise}")
        ours = over_seeds("cpd-sgsd -q -r 100 --threads 1 A.npy")
        yield row(f"100³, rank 100, {name}, one thread", ours, 1.5)


def searches() -> Iterator[Row]:
    if DATA.is_dir():
        yield from fluorescence()
    yield from beside_the_easy_fit()
    yield from automatic_ranks()
    yield from odd_sizes()
