"""CP decompositions of public tensors, against the lowest errors that independent searches found.

The tensors are not ours to distribute. They are read from MULTILIN_DATA, if that is there.
"""

import os
from collections.abc import Callable, Iterator
from pathlib import Path

from trial import Family, Verdict, is_flagged, solve

DATA = Path(os.environ.get("MULTILIN_DATA", Path(__file__).parents[3] / "shared/data"))


def reaches(file: str, options: str, best: float, rugged: bool) -> Callable[[int], Verdict]:
    """On a rugged problem a run may miss by up to 1e-3, if it says so."""

    def judge(seed: int) -> Verdict:
        result = solve(f"cpd-sgsd --seed {seed} {options}", DATA / "tensors" / file)
        miss = float(result["rel_error"]) - best
        if miss > 1e-6:
            return Verdict(False, rugged and miss < 1e-3 and "unconfirmed" in str(result["doubts"]))
        return Verdict(str(result["status"]) == "converged", is_flagged(result))

    return judge


def diverges(file: str, options: str, infimum: float) -> Callable[[int], Verdict]:
    def judge(seed: int) -> Verdict:
        result = solve(f"cpd-sgsd --seed {seed} {options}", DATA / "tensors" / file)
        near = float(result["rel_error"]) < infimum + 1e-5
        return Verdict(near and str(result["status"]) == "degenerate", is_flagged(result))

    return judge


def families() -> Iterator[Family]:
    if not DATA.is_dir():
        print("The public data sets are not here; set MULTILIN_DATA to include them.")
        return
    for file, options, best, rugged in [
        ("amino.npy", "-r 3 --nonneg", 0.02514112, False),
        ("amino.npy", "-r 4", 0.02140486, False),
        ("bread.npy", "-r 3", 0.43601194, False),
        ("sugar.npy", "-r 4 --nonneg", 0.03428551, False),
        ("il2.npy", "-r 3 --nonneg", 0.24978947, False),
        ("kojima.npy", "-r 7", 0.64452489, False),
        ("microbiome.npy", "-r 2", 0.93589813, False),
        ("value_added.npy", "-r 3", 0.16446403, False),
        ("water.npz", "-r 4 --nonneg", 0.06822574, False),
        ("water.npz", "-r 6 --nonneg", 0.06252316, False),
        ("water_coarse.npz", "-r 6 --nonneg", 0.06356936, False),
        ("water_coarse.npz", "-r 7 --nonneg", 0.06116162, True),
        ("kinship.tns", "-r 5 --nonneg", 0.92253034, False),
        ("kinship.tns", "-r 8 --nonneg", 0.89556540, True),
        ("counts.npy", "-r 12 --nonneg", 0.09762377, True),
    ]:
        name = f"{Path(file).stem}, `{options}`{', rugged' if rugged else ''}"
        quick = 0 if rugged or "-r 6" in options else 1
        yield Family(name, reaches(file, options, best, rugged), 5, quick, 0 if rugged else 1, 1)
    for file, options, infimum in [
        ("covid19.npy", "-r 3", 0.469687),
        ("kernel.npy", "-r 7", 0.815328),
    ]:
        name = f"{Path(file).stem}, `{options}`, diverging"
        yield Family(name, diverges(file, options, infimum), 5, 1, most_false_alarms=1)
