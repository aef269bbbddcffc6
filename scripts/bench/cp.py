"""CP decompositions against the peers."""

import math
import os
import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import peers
import tensorly.datasets
from measure import Array, Row, let_threads_sleep, run, run_once, shell, show, verdict

DATA = Path(os.environ.get("MULTILIN_DATA", Path(__file__).parents[3] / "shared/data")).resolve()
STARTS = 3
Peer = Callable[[Array, int, int, peers.Race], None]


@dataclass
class Standing:
    """A peer's luckiest start."""

    races: list[peers.Race]

    @property
    def bounded(self) -> bool:
        """No start got there, but one might have with more time."""
        return all(math.isinf(r.seconds) for r in self.races) and any(
            r.timed_out for r in self.races
        )

    @property
    def seconds(self) -> float:
        return self.races[0].limit if self.bounded else min(r.seconds for r in self.races)

    def __str__(self) -> str:
        reached = sum(math.isfinite(r.seconds) for r in self.races)
        time = f"over {show(self.seconds)}" if self.bounded else show(self.seconds)
        return f"{'stuck' if math.isinf(self.seconds) else time}, {reached}/{len(self.races)}"


def race(peer: Peer, tensor: Array, rank: int, target: float, limit: float) -> Standing:
    races = []
    for seed in range(STARTS):
        races.append(peers.Race(target, limit))
        peer(tensor, rank, seed, races[-1])
    return Standing(races)


def lead(ours: float, standings: list[Standing], target: float) -> str:
    best = min(standings, key=lambda s: (s.seconds, s.bounded))
    return verdict(best.seconds / ours, target, best.bounded)


def truth_error(problem: str) -> tuple[Array, float]:
    """Writes A.npy, and returns it with the error of the true factors."""
    shell(f"tensor-gen cpd {problem} -o cp.npz && tensor-cat cp.npz --only A -o A.npy")
    with np.load("cp.npz") as made:
        factors = [made[f"U{n}_true"] for n in (1, 2, 3)]
        return made["A"], peers.observed_error(made["A"], made["weights_true"], factors)


def synthetic() -> Iterator[Row]:
    """Everyone must fit as well as the true factors do. We do so on ten problems of each kind."""
    for name, size, rank, cosine, noise, limit in [
        ("easy", 200, 10, 0, 0.01, 5),
        ("high rank", 100, 30, 0.5, 0.01, 5),
        ("collinear", 200, 10, 0.9, 0.01, 30),
        ("swamp", 100, 5, 0.99, 1e-4, 10),
    ]:
        problem = f"--shape {size},{size},{size} -r {rank} --congruence {cosine} --noise {noise}"
        right = 0
        for seed in range(10, 0, -1):
            tensor, target = truth_error(f"{problem} --seed {seed}")
            fit = run_once(f"cpd-sgsd -r {rank} --seed {seed} A.npy")
            right += float(fit.entries["rel_error"]) <= target
        ours = run(f"cpd-sgsd -r {rank} A.npy", 15).seconds
        tuned, *libraries = (
            race(peer, tensor, rank, target, limit)
            for peer in (peers.tuned_als, peers.tensorly_als, peers.pyttb_als)
        )
        if cosine < 0.9:
            result = f"ALS {lead(ours, [tuned], 1.5)}; libraries {lead(ours, libraries, 5)}"
        else:
            result = lead(ours, [tuned, *libraries], 150)
        yield [name, f"{show(ours)}, {right}/10", str(tuned), *map(str, libraries), result]


def real_tensors() -> Iterator[tuple[str, Array, int, bool, float]]:
    """Name, tensor, rank, whether nonnegative, and the best error known beforehand."""
    for name, rank, nonnegative, best in [
        ("tongue_centred", 2, False, 0.27169252),
        ("amino", 3, False, 0.02504852),
        ("amino", 3, True, 0.02514112),
        ("amino", 4, False, 0.02140486),
        ("bread", 2, False, 0.48671076),
        ("bread", 3, False, 0.43601194),
        ("covid19", 2, False, 0.50589826),
        ("covid19", 3, False, 0.46969),
        ("sugar", 3, False, 0.05729918),
        ("sugar", 4, True, 0.03428551),
        ("il2", 3, True, 0.24978947),
    ]:
        if DATA.is_dir():
            yield name, np.load(DATA / "tensors" / f"{name}.npy"), rank, nonnegative, best
    pines = tensorly.datasets.load_indian_pines()
    yield "Indian Pines", np.ascontiguousarray(pines["tensor"], dtype=float), 5, False, math.inf
    kinetic = tensorly.datasets.load_kinetic()
    missing = kinetic["missing_values_position"]
    yield "kinetic", np.where(missing, np.nan, kinetic["tensor"]), 3, False, math.inf


def real() -> Iterator[Row]:
    """Everyone must come within 1e-6 of the best error known, ours included."""
    if not DATA.is_dir():
        print("The public data sets are not here; set MULTILIN_DATA to include them.")
    for name, tensor, rank, nonnegative, known in real_tensors():
        np.save("A.npy", np.ascontiguousarray(tensor))
        let_threads_sleep()
        options = f"-q -r {rank} {'--nonneg' if nonnegative else ''}"
        fits = [run_once(f"cpd-sgsd {options} --seed {seed} A.npy") for seed in range(1, 11)]
        errors = [float(fit.entries["rel_error"]) for fit in fits]
        target = (known if math.isfinite(known) else min(errors)) + 1e-6
        ours = statistics.median(fit.seconds for fit in fits)

        complete = not np.isnan(tensor).any()
        by_tensorly: Peer | None = peers.tensorly_als
        if nonnegative:
            by_tensorly = peers.tensorly_nonnegative if complete else None
        by_pyttb = peers.pyttb_als if complete and not nonnegative else None
        standings = [p and race(p, tensor, rank, target, 10) for p in (by_tensorly, by_pyttb)]
        able = [standing for standing in standings if standing]
        yield [
            f"{name}, rank {rank}{', nonnegative' if nonnegative else ''}",
            f"{min(errors):.8f}",
            f"{show(ours)}, {sum(error <= target for error in errors)}/10",
            show(max(fit.seconds for fit in fits)),
            *(str(standing or "n/a") for standing in standings),
            lead(ours, able, 1) if able else "",
        ]
