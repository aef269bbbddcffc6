"""Usage: run.py DIRECTORY [--quick] [PART | PART:TEXT]...

Solves seeded families of problems, and prints for each the shares that were right, flagged, and
wrong in silence. PART:TEXT takes the families whose names hold the text. The table of each whole
part is saved in DIRECTORY. The exit status is 1 if a result was wrong in silence, or a family fell
short of its goals.
"""

import importlib
import sys
from pathlib import Path

from trial import Family

HERE = Path(__file__).parent
PARTS = sorted(file.stem.removeprefix("families_") for file in HERE.glob("families_*.py"))


def sweep(family: Family, quick: bool) -> tuple[str, bool]:
    """The family's row, and whether it passes."""
    count = family.quick_draws if quick else family.draws
    verdicts = [family.draw(seed) for seed in range(1, count + 1)]
    right = sum(v.right for v in verdicts)
    flagged = sum(v.flagged for v in verdicts)
    silent = sum(not v.right and not v.flagged for v in verdicts)
    false_alarms = sum(v.right and v.flagged and not v.has_cause for v in verdicts)
    shares = " | ".join(f"{100 * n / count:.0f} %" for n in (right, flagged, silent))
    enough = right >= int(family.least_right * count)
    calm = false_alarms <= family.most_false_alarms * count
    return f"| {family.name} | {count} | {shares} |", silent == 0 and enough and calm


def main() -> None:
    quick = "--quick" in sys.argv
    failed = []
    for wanted in [word for word in sys.argv[2:] if word != "--quick"] or PARTS:
        part, _, text = wanted.partition(":")
        if part not in PARTS:
            sys.exit(f"run.py: there is no part '{part}'; choose from {' '.join(PARTS)}")
        print(f"\n{part}: draws, right, flagged, wrong in silence", flush=True)
        rows = []
        for family in importlib.import_module(f"families_{part}").families():
            if text in family.name and (family.quick_draws or not quick):
                row, passed = sweep(family, quick)
                rows.append(row)
                print(row, flush=True)
                failed += [] if passed else [family.name]
        if not quick and not text:
            Path(sys.argv[1], f"{part}.md").write_text("\n".join(rows) + "\n")
    if failed:
        sys.exit(f"run.py: short of their goals: {'; '.join(failed)}")


if __name__ == "__main__":
    main()
