"""Usage: run.py DIRECTORY [PART]...

Runs the benchmarks in DIRECTORY. Each prints the rows of a Markdown table, and saves them there.
"""

import os
import sys
from collections.abc import Callable, Iterator
from pathlib import Path

import bilinear
import cp
import cp_hard
import eem
import identification
import machine
import scale
from measure import Row

PARTS: dict[str, Callable[[], Iterator[Row]]] = {
    "cp": cp.synthetic,
    "real": cp.real,
    "hard": cp_hard.searches,
    "bilinear": bilinear.test_2,
    "passes": machine.passes,
    "text": machine.text,
    "tiny": machine.tiny,
    "scale": scale.tensors,
    "hammerstein": scale.records,
    "narx": identification.records,
    "eem": eem.corrections,
}


def main() -> None:
    names = sys.argv[2:] or list(PARTS)
    for name in names:
        if name not in PARTS:
            sys.exit(f"run.py: there is no part '{name}'; choose from {' '.join(PARTS)}")
    os.chdir(sys.argv[1])
    for name in names:
        print(f"\n{name}", flush=True)
        lines = []
        for row in PARTS[name]():
            lines.append("| " + " | ".join(row) + " |")
            print(lines[-1], flush=True)
        Path(f"{name}.md").write_text("\n".join(lines) + "\n")


if __name__ == "__main__":
    main()
