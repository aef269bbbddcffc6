"""Hammerstein plants drawn at random, whose orders the fit is not told.

Each record is simulated here with SciPy. A model is right if, on samples that it has not seen, it
fits the plant's output without noise within a few points of 100 %.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from numpy.linalg import norm
from numpy.random import Generator, default_rng
from numpy.typing import NDArray
from scipy.signal import lfilter
from trial import Family, Result, Verdict, solve

Array = NDArray[np.float64]
Curve = Callable[[Array], Array]

TRAIN, SAMPLES, SETTLING = 1000, 1500, 700


@dataclass
class Plant:
    f: Curve
    B: Array
    F: Array
    delay: int
    hold: int = 5

    def output(self, u: Array) -> Array:
        return np.asarray(lfilter(np.r_[np.zeros(self.delay), self.B], self.F, self.f(u)))


def cubic(random: Generator) -> Curve:
    a, b = random.uniform(-0.6, 0.6, 2)
    return lambda u: u + a * u**2 + b * u**3 / 2


def with_poles(random: Generator, poles: list[complex], lags: int, hold: int = 5) -> Plant:
    F = np.real(np.poly(poles))
    B = np.r_[1, random.uniform(0, 1, lags - 1)]
    return Plant(cubic(random), B * F.sum() / B.sum(), F, int(random.integers(1, 8)), hold)


def pair(radius: float, angle: float) -> list[complex]:
    return [radius * np.exp(1j * angle), radius * np.exp(-1j * angle)]


def damped(random: Generator) -> Plant:
    return with_poles(random, pair(random.uniform(0.6, 0.9), random.uniform(0.1, 0.8)), 2)


def slow(random: Generator) -> Plant:
    return with_poles(random, [random.uniform(0.97, 0.99), random.uniform(0.3, 0.8)], 1, 30)


def resonant(random: Generator) -> Plant:
    poles = pair(0.99, random.uniform(0.15, 0.5)) + pair(0.97, random.uniform(0.9, 2))
    return with_poles(random, poles, 3, 1)


def late(random: Generator) -> Plant:
    return replace(damped(random), delay=int(random.integers(30, 100)))


def valve(random: Generator) -> Plant:
    dead, full = random.uniform(0.1, 0.3), random.uniform(0.3, 0.6)
    return replace(damped(random), f=lambda u: np.clip(u - np.clip(u, -dead, dead), -full, full))


def integrating(random: Generator) -> Plant:
    plant = with_poles(random, [random.uniform(0.3, 0.8)], 1)
    return replace(plant, F=np.convolve(plant.F, [1, -1]), f=lambda u: u + 0.3 * u**3 + 0.02)


def held_input(random: Generator, count: int, hold: int) -> Array:
    return np.repeat(random.uniform(-1, 1, count // hold + 1), hold)[:count]


def white(random: Generator, count: int) -> Array:
    return 0.05 * random.normal(size=count)


def coloured(random: Generator, count: int) -> Array:
    return np.asarray(lfilter([0.05], [1, -0.9], random.normal(size=count)))


def spiky(random: Generator, count: int) -> Array:
    return white(random, count) + (random.random(count) < 0.02) * random.normal(0, 10, count)


def doubts_of(result: Result) -> set[str]:
    """A fresh input may overstep the fitted range, which is no fault of the model."""
    stop = set() if str(result["status"]) == "converged" else {str(result["status"])}
    return stop | set(str(result["doubts"]).split()) - {"none", "extrapolated"}


def fit(options: str, u: Array, y: Array) -> Result:
    return solve(f"hammerstein-fit --threads 1 {options}", u=u, y=y)


def unseen_fit(result: Result, clean: Array) -> float:
    model, truth = result["simulation"][TRAIN:, 1], clean[TRAIN:]
    return float(100 * (1 - norm(model - truth) / norm(truth - truth.mean())))


@dataclass
class Record:
    """How a record is made and fitted. It starts while the plant is moving."""

    plant: Callable[[Generator], Plant]
    noise: Callable[[Generator, int], Array] = white
    sensor: Curve = np.positive
    drift: float = 0
    options: str = "--auto"
    least_fit: float = 95


def identified(record: Record, seed: int) -> Verdict:
    random = default_rng(seed)
    plant = record.plant(random)
    u = held_input(random, SETTLING + SAMPLES, plant.hold)
    s = plant.output(u)[SETTLING:]
    clean = record.sensor(s / s.std()) + record.drift * np.arange(SAMPLES) / SAMPLES
    y = clean + record.noise(random, SAMPLES) * clean.std()
    result = fit(f"{record.options} --train {TRAIN}", u[SETTLING:], y)
    return Verdict(unseen_fit(result, clean) >= record.least_fit, bool(doubts_of(result)))


def step_test(
    before: int, options: str, seed: int, wander: float = 0, jitter: float = 0
) -> Verdict:
    """Right if the gain is within 3 %, the time constant within 10 %, and the dead time within a
    tenth of that. `wander` and `jitter` are the deviations of a slow disturbance and of the noise
    on the recorded input, as shares of the step."""
    random = default_rng(seed)
    gain = random.choice([-1, 1]) * random.uniform(0.2, 5)
    tau = random.uniform(10, 120)
    delay, pole = int(random.uniform(0, 0.8) * tau) + 1, np.exp(-1 / tau)
    u = np.r_[np.zeros(before), np.ones(delay + int(5 * tau))]
    s = Plant(np.positive, np.array([gain * (1 - pole)]), np.array([1, -pole]), delay).output(u)
    y = 1e3 * random.normal() + 20 * s + 0.2 * gain * random.normal(size=u.size)
    y += 20 * gain * wander * lfilter([0.14], [1, -0.99], random.normal(size=u.size))
    result = fit(options, 30 + 20 * (u + jitter * random.normal(size=u.size)), y)
    right = (
        abs(result["gain"] / gain - 1) < 0.03
        and abs(result["time_constants"][0] / tau - 1) < 0.1
        and abs(result["dead_time"] - (delay - 1)) < 0.1 * tau + 1
    )
    has_cause = wander > 0 and doubts_of(result) == {"correlated-residuals"}
    return Verdict(bool(right), bool(doubts_of(result)), has_cause)


def closed_loop(options: str, seed: int) -> Verdict:
    """A PI controller follows steps of its set point against a coloured disturbance. Right if the
    gain is within 15 %."""
    random = default_rng(seed)
    count, pole, gain = 2000, random.uniform(0.6, 0.85), random.uniform(1, 2)
    target, v = held_input(random, count, 40), 2 * coloured(random, count)
    u, y = np.zeros(count), np.zeros(count)
    s = integral = 0.0
    for k in range(2, count):
        s = pole * s + gain * (1 - pole) * u[k - 2]
        y[k] = s + v[k]
        integral += 0.04 * (target[k] - y[k])
        u[k] = 0.3 * (target[k] - y[k]) + integral
    result = fit(options, u, y)
    right = bool(abs(result["gain"] / gain - 1) < 0.15)
    return Verdict(right, bool(doubts_of(result)), "feedback" in doubts_of(result))


def unrelated(pole: float, options: str, seed: int) -> Verdict:
    """The output has nothing to do with the input, and it is right to say `poor-fit`."""
    random = default_rng(seed)
    y = lfilter([1], [1, -pole], random.normal(size=TRAIN))
    result = fit(options, held_input(random, TRAIN, 5), y)
    return Verdict("poor-fit" in doubts_of(result), bool(doubts_of(result)), has_cause=True)


def coverage(seed: int) -> Verdict:
    """Right if, over 30 draws of coloured noise, the 95 % bands of f and of the impulse response
    each cover the truth at 90 % of their points."""
    random = default_rng(seed)
    plant = damped(random)
    u = held_input(random, TRAIN, plant.hold)
    clean = plant.output(u)
    h = lfilter(np.r_[np.zeros(plant.delay), plant.B], plant.F, np.eye(1, 500)[0])
    orders = f"--degree 3 --poles 2 --lags 2 --delay {plant.delay} --noise-order auto"
    covered = []
    for _ in range(30):
        result = fit(orders, u, clean + coloured(random, TRAIN) * clean.std())
        f, g = result["nonlinearity"], result["impulse_response"][plant.delay :][:20]
        truths = [(f, norm(h) * plant.f(f[:, 1])), (g, h[g[:, 1].astype(int)] / norm(h))]
        covered.append([np.mean((band[:, 3] <= x) & (x <= band[:, 4])) for band, x in truths])
    return Verdict(bool(np.mean(covered, axis=0).min() >= 0.9), False)


def families() -> Iterator[Family]:
    for name, record, quick in [
        ("two damped poles", Record(damped), 1),
        ("a slow pole and a fast one", Record(slow), 1),
        ("two sharp resonances", Record(resonant), 1),
        ("a delay of 30 to 100", Record(late), 0),
        ("a dead zone and saturation", Record(valve), 0),
        ("an integrator", Record(integrating, least_fit=80), 0),
        ("a drift", Record(damped, drift=2), 0),
        ("tanh at the output", Record(damped, sensor=np.tanh), 1),
        ("the absolute value at the output", Record(damped, sensor=np.abs, least_fit=80), 0),
        ("noise with a pole at 0.9", Record(damped, coloured, least_fit=92), 0),
        ("2 % gross errors, --robust", Record(damped, spiky, options="--auto --robust"), 0),
        ("a slow plant, --poles 2 alone", Record(slow, options="--poles 2"), 1),
    ]:
        yield Family(name, partial(identified, record), 10, quick, 0.9)
    for name, draw, quick, least in [
        ("a step after one sample", partial(step_test, 1, "--auto"), 1, 1.0),
        ("a step after 30 samples, --poles 1 alone", partial(step_test, 30, "--poles 1"), 3, 1.0),
        ("a step with a wander of 0.5 %", partial(step_test, 3, "--auto", wander=0.005), 0, 0.9),
        ("a step with 1 % input noise", partial(step_test, 3, "--auto", jitter=0.01), 0, 0.9),
        ("PI control", partial(closed_loop, "--auto"), 1, 0.9),
        ("the same, --poles 1 alone", partial(closed_loop, "--poles 1"), 2, 0.0),
        ("an output of white noise", partial(unrelated, 0, "--auto"), 0, 1.0),
        ("an unrelated output with a pole at 0.98", partial(unrelated, 0.98, "--auto"), 0, 0.9),
    ]:
        yield Family(name, draw, 10, quick, least)
    yield Family("bands under noise with a pole at 0.9", coverage, 3, 0)
