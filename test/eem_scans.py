"""Simulated fluorescence scans whose fluorescence, scatter and noise are known apart."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Centre and standard deviation of emission, then of excitation. The first lies on the Raman line.
COMPOUNDS = [(305, 14, 275, 12), (345, 24, 280, 15), (420, 38, 320, 30), (480, 45, 370, 35)]


def peak(x: Array, centre: float | Array, width: float | Array) -> Array:
    return np.exp(-(((x - centre) / width) ** 2) / 2)


def offsets(emission: Array, excitation: Array) -> list[Array]:
    """How far each cell is above the first Rayleigh, first Raman and the two second lines."""
    raman = 1e7 / (1e7 / excitation - 3400)
    return [emission[:, None] - line for line in (excitation, raman, 2 * excitation, 2 * raman)]


@dataclass
class Scans:
    emission: Array
    excitation: Array
    fluorescence: Array
    scatter: Array
    noise: Array

    def total(self) -> Array:
        return self.fluorescence + self.scatter + self.noise

    def save(self, path: str, values: Array | None = None) -> None:
        values = self.total() if values is None else values
        np.savez(
            path, A=values, labels2=self.emission.astype(str), labels3=self.excitation.astype(str)
        )


def simulate(
    emission: Array,
    excitation: Array,
    *,
    seed: int = 1,
    samples: int = 8,
    noise: float = 0.005,
    heights: tuple[float, ...] = (20, 0.5, 2, 0.05),
    widths: tuple[float, float] = (3, 3),
    shift: float = 0,
    signed: bool = False,
    compounds: int = 4,
) -> Scans:
    """Noise and heights are relative to a typical fluorescence peak. The widths are the standard
    deviations below and above a line. Signed scatter is what a blank leaves."""
    rng = np.random.default_rng(seed)
    shape = (samples, len(emission), len(excitation))
    fluorescence, scatter = np.zeros(shape), np.zeros(shape)
    for em, em_width, ex, ex_width in COMPOUNDS[:compounds]:
        landscape = np.outer(peak(emission, em, em_width), peak(excitation, ex, ex_width))
        fluorescence += rng.uniform(0.2, 1.5, (samples, 1, 1)) * landscape
    for order, height, offset in zip(
        (1, 1, 1.4, 1.4), heights, offsets(emission, excitation), strict=True
    ):
        ridge = (
            peak(offset, shift, order * np.where(offset < shift, *widths)) * (300 / excitation) ** 2
        )
        scatter += height * rng.uniform(-1 if signed else 0.5, 1, (samples, 1, 1)) * ridge
    return Scans(emission, excitation, fluorescence, scatter, noise * rng.normal(size=shape))
