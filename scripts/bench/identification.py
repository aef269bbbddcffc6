"""hammerstein-fit --auto against the polynomial NARX models of SysIdentPy."""

import math
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from cp import DATA
from measure import Array, Row, median_seconds, run, show
from scipy.io import loadmat
from scipy.signal import lfilter
from sysidentpy.basis_function import Polynomial
from sysidentpy.model_structure_selection import FROLS
from sysidentpy.parameter_estimation import LeastSquares

# The degrees and longest lags that the peer may choose from. It picks the terms within each itself.
STRUCTURES = [(1, 2), (1, 5), (1, 10), (1, 20), (2, 2), (2, 5), (2, 10), (3, 2), (3, 5)]
MOST_TERMS = 20


@dataclass
class Record:
    name: str
    table: Array  # the inputs, then the output
    train: int


def public_records() -> Iterator[Record]:
    folder = DATA / "records"
    for file, columns, train in [
        ("arm.csv", (0, 1), 700),
        ("dryer.dat", (0, 1), 500),
        ("exchanger.dat", (1, 2), 3000),
        ("flutter.dat", (0, 1), 512),
        ("generator.csv", (0, 1), 500),
        ("tclab.csv", (1, 2, 3), 400),
        ("tclab_short.csv", (1, 2, 3), 140),
    ]:
        separator, header = (",", 1) if file.endswith(".csv") else (None, 0)
        table = np.loadtxt(folder / file, delimiter=separator, skiprows=header, usecols=columns)
        yield Record(file.split(".")[0], table, train)
    drive = loadmat(folder / "drive.mat")
    yield Record("drive", np.hstack([drive["u1"], drive["z1"]]), 250)


def simulated_records() -> Iterator[Record]:
    """The last plant is of the peer's kind and not of ours."""
    random = np.random.default_rng(1)
    u = np.repeat(random.uniform(-1, 1, 400), 5)
    cubic = u + 0.5 * u**2 - 0.3 * u**3
    dead_zone = np.clip(np.abs(u) - 0.2, 0, 0.5) * np.sign(u)
    damped = lfilter([0, 0, 0.3, 0.2], [1, -1.2, 0.5], cubic)
    bilinear = np.zeros(len(u))
    for k in range(1, len(u)):
        bilinear[k] = (0.6 + 0.3 * u[k - 1]) * bilinear[k - 1] + u[k - 1]
    for name, y, noise_pole in [
        ("cubic, two poles", damped, 0),
        ("the same, coloured noise", damped, 0.9),
        ("cubic, resonant", lfilter([0, 1], [1, -1.9, 0.99], cubic), 0),
        ("dead zone, delay 8", lfilter([0] * 8 + [1], [1, -0.95], dead_zone), 0),
        ("a pole that moves with u", bilinear, 0),
    ]:
        noise = lfilter([1], [1, -noise_pole], random.standard_normal(len(u)))
        yield Record(name, np.column_stack([u, y + 0.05 * y.std() / noise.std() * noise]), 1400)


def peer_fit(table: Array, degree: int, lags: int) -> FROLS:
    inputs = table.shape[1] - 1
    candidates = math.comb(lags + (lags + 1) * inputs + degree, degree)
    model = FROLS(
        ylag=lags,
        xlag=lags + 1 if inputs == 1 else [list(range(1, lags + 2))] * inputs,
        info_criteria="bic",
        n_info_values=min(MOST_TERMS, candidates),
        estimator=LeastSquares(),
        basis_function=Polynomial(degree=degree),
    )
    return model.fit(X=table[:, :-1], y=table[:, -1:])


def free_run_fit(model: FROLS, table: Array, first: int) -> float:
    """A free run from the measured outputs before `first`; minus infinity if it blows up."""
    rows = table[first - model.max_lag :]
    simulated = model.predict(X=rows[:, :-1], y=rows[: model.max_lag, -1:])[model.max_lag :, 0]
    y = table[first:, -1]
    fit = 100 * (1 - float(np.linalg.norm(y - simulated) / np.linalg.norm(y - y.mean())))
    return fit if math.isfinite(fit) else -math.inf


def percent(fit: float) -> str:
    return f"{fit:.1f}".replace("-", "−") if fit > -1000 else "diverges"


def compare(record: Record) -> Row:
    inputs = record.table.shape[1] - 1
    np.save("record.npy", record.table)
    columns = f"-u {','.join(str(p + 1) for p in range(inputs))} -y {inputs + 1}"
    ours = run(f"hammerstein-fit -q --auto {columns} --train {record.train} record.npy", 3)
    our_fit = float(ours.entries["validation_fit_percent"])

    known = record.table[: record.train]
    table = (record.table - known.mean(axis=0)) / known.std(axis=0)
    table[:-1, :-1] = table[1:, :-1]  # the peer's lags start at 1, and an input may act at once
    training, first = table[: record.train], 1 + max(lags for _, lags in STRUCTURES)
    start = time.perf_counter()
    models = {s: peer_fit(training, *s) for s in STRUCTURES}
    chosen = max(models, key=lambda s: free_run_fit(models[s], training, first))
    searching = time.perf_counter() - start
    fits = {s: free_run_fit(model, table, record.train) for s, model in models.items()}
    return [
        record.name,
        percent(our_fit),
        f"**{percent(fits[chosen])}**" if fits[chosen] > our_fit else percent(fits[chosen]),
        percent(max(fits.values())),
        show(ours.seconds),
        show(searching),
        show(median_seconds(lambda: peer_fit(training, *chosen), 1)),
    ]


def records() -> Iterator[Row]:
    if not DATA.is_dir():
        print("The public data sets are not here; set MULTILIN_DATA to include them.")
    with warnings.catch_warnings(action="ignore"):  # free runs that overflow
        for record in [*(public_records() if DATA.is_dir() else []), *simulated_records()]:
            yield compare(record)
