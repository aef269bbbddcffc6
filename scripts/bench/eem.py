"""The corrections of fluorescence scans, beside the time that reading the scans takes."""

import shutil
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from measure import Array, Row, run, shell, show

SAMPLES = 200
EMISSION = np.linspace(245, 826, 250).round(3)
EXCITATION = np.arange(240.0, 460, 2)


def peak(x: Array, centre: float | Array, width: float) -> Array:
    heights: Array = np.exp(-(((x - centre) / width) ** 2) / 2)
    return heights


def write_scan(path: str, values: Array) -> None:
    header = ",".join(["nm", *(f"{x:g}" for x in EXCITATION)])
    np.savetxt(path, np.column_stack([EMISSION, values]), "%.8g", ",", header=header, comments="")


def write_folder() -> None:
    rng = np.random.default_rng(1)
    rows, raman = EMISSION[:, None], 1 / (1 / EXCITATION - 3400e-7)
    water = 50 * peak(rows, EXCITATION, 3) + peak(rows, raman, 4)
    water += 5 * peak(rows, 2 * EXCITATION, 4)
    compounds = [
        peak(rows, 340 + 60 * k, 30) * peak(EXCITATION, 280 + 40 * k, 25) for k in range(3)
    ]
    Path("scans").mkdir(exist_ok=True)
    write_scan("scans/blank.csv", water)
    for k in range(SAMPLES):
        light = np.tensordot(rng.uniform(0, 3, 3), compounds, 1) + rng.uniform(1, 1.5) * water
        write_scan(f"scans/{k}.csv", light + rng.normal(0, 0.02, light.shape))
        nm = np.arange(230.0, 830)
        np.savetxt(f"scans/{k}.abs", np.column_stack([nm, 0.3 * np.exp((230 - nm) / 60)]), "%.6g")


def corrections() -> Iterator[Row]:
    write_folder()
    stack = "tensor-cat --stack " + " ".join(f"scans/{k}.csv" for k in range(SAMPLES))
    shell(f"{stack} -o raw.npz; tensor-cat -q --stack scans/*.abs -o absorbance.npz")
    correct = "eem-correct -q raw.npz -o corrected.npz"
    for name, command in [
        ("`tensor-cat --stack` of the 200 CSV files", f"{stack} -o raw.npz"),
        ("`tensor-cat` of that stack", "tensor-cat raw.npz -o corrected.npz"),
        ("`eem-correct` of that stack", correct),
        (
            "the same with blank, absorbance, Raman units and norms",
            f"{correct} --blank scans/blank.csv --absorbance absorbance.npz --raman --normalize",
        ),
    ]:
        yield [name, show(run(command).seconds)]
    shutil.rmtree("scans")
    for name in "raw", "absorbance", "corrected":
        Path(f"{name}.npz").unlink()
