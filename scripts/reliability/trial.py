"""What a family of problems is, and how a result on one of them is judged."""

import subprocess
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

Result = dict[str, Any]


@dataclass
class Verdict:
    """A flag on a right result is a false alarm, unless it has a cause."""

    right: bool
    flagged: bool
    has_cause: bool = False


@dataclass
class Family:
    """`draw` makes and solves the problem of a seed. The quick sweep takes the first few."""

    name: str
    draw: Callable[[int], Verdict]
    draws: int
    quick_draws: int
    least_right: float = 1.0
    most_false_alarms: float = 0.1


def solve(command: str, *files: Path, **arrays: Any) -> Result:
    """Runs a program on the files and the arrays, and returns the entries that it writes."""
    with tempfile.TemporaryDirectory() as directory:
        given, written = Path(directory, "in.npz"), Path(directory, "out.npz")
        np.savez(given, **arrays)
        operands = [*files, given] if arrays else files
        done = subprocess.run([*command.split(), "-q", "-o", written, *operands])
        if done.returncode > 1:
            raise RuntimeError(f"{command} failed")
        with np.load(written) as result:
            return dict(result)


def is_rightly_extrapolated(tensor: Any, result: Result) -> bool:
    """Whether that is the only doubt, and 40 % of a term does lie in missing cells."""
    if str(result["doubts"]) != "extrapolated":
        return False
    squares = [result[f"U{n}"] ** 2 for n in (1, 2, 3)]
    return bool(np.einsum("ijk,ir,jr,kr->r", np.isnan(tensor), *squares).max() > 0.4)


def is_flagged(result: Result) -> bool:
    """Whether --strict would have given the exit status 1."""
    return str(result.get("status", "converged")) != "converged" or str(result["doubts"]) != "none"
