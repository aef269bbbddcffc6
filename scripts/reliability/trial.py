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
    right: bool
    flagged: bool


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


def is_flagged(result: Result) -> bool:
    """Whether --strict would have given the exit status 1."""
    return str(result.get("status", "converged")) != "converged" or str(result["doubts"]) != "none"
