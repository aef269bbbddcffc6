"""Usage: eem_checks.py CHECK [ARGUMENT]. Checks eem-correct against NumPy and simulated truth."""

import subprocess
import sys
from pathlib import Path

import numpy as np
from eem_scans import offsets, peak, simulate
from numpy.testing import assert_allclose, assert_array_equal


def run(command):
    return subprocess.run(command, shell=True, check=True, text=True, stderr=subprocess.PIPE).stderr


def corrected(arguments):
    run(f"eem-correct {arguments} -o out.npz")
    return dict(np.load("out.npz"))


def steps(first, last, step):
    return np.arange(first, last + step / 2, step, dtype=float)


def each_step(emission, excitation, raw, blanks, spectra):
    """Wavelengths rise in the arguments. The files are raw.npz, blanks.npz and abs.npz."""
    whole = "-q raw.npz --scatter none --below keep"
    sorted_only = corrected(whole)
    assert_array_equal(sorted_only["A"], raw)
    assert_array_equal(sorted_only["labels2"].astype(float), emission)
    assert_array_equal(sorted_only["labels3"].astype(float), excitation)
    assert_array_equal(corrected(f"{whole} --blank blanks.npz")["A"], raw - blanks)

    total = np.array(
        [np.add.outer(np.interp(emission, *s), np.interp(excitation, *s)) for s in spectra]
    )
    gain = 10 ** (total * 0.4 / 2)
    assert_allclose(corrected(f"{whole} --absorbance abs.npz --path 0.4")["A"], raw * gain, 1e-13)

    nodes = np.r_[371, emission[(emission > 371) & (emission < 428)], 428]
    peaks = np.array([np.interp(nodes, emission, b[:, excitation == 350][:, 0]) for b in blanks])
    area = (peaks[:, 1:] + peaks[:, :-1]) @ np.diff(nodes) / 2
    result = corrected(f"{whole} --blank blanks.npz --subtracted --raman")
    assert_allclose(result["raman_area"], area, 1e-13)
    assert_allclose(result["A"], raw / area[:, None, None], 1e-13)

    d = offsets(emission, excitation)
    bands = (d[0] >= -10) & (d[0] <= 15) | (abs(d[1]) <= 8) | (abs(d[2]) <= 20) | (abs(d[3]) <= 12)
    for below, value in ("zero", 0), ("missing", np.nan):
        expected = np.where(bands, np.nan, (raw - blanks) * gain / area[:, None, None])
        expected[:, d[0] < -10] = value
        result = corrected(
            "raw.npz --blank blanks.npz --absorbance abs.npz --path 0.4 --raman --normalize "
            f"--scatter 10:15,8,20,12 --below {below}"
        )
        norms = np.sqrt(np.nansum(expected**2, (1, 2)))
        assert_allclose(result["sample_scale"], norms, 1e-12)
        assert_allclose(result["A"], expected / norms[:, None, None], 1e-12)


def aqualog(folder):
    def landscapes(kind, skip):
        files = sorted(Path(folder).glob(f"*{kind}.dat"))
        rows = np.array([np.loadtxt(file, skiprows=skip) for file in files])
        excitation = np.array(files[0].read_text().splitlines()[0].split("\t")[1:], float)
        return rows[0, :, 0], excitation[::-1], rows[:, :, :0:-1]

    run(f"tensor-cat --stack '{folder}'/*PEM.dat -o raw.npz")
    run(f"tensor-cat --stack '{folder}'/s[4-6]BEM.dat '{folder}'/s[1-3]BEM.dat -o blanks.npz")
    run(f"tensor-cat --stack '{folder}'/s[2-6]ABS.dat '{folder}'/s1ABS.dat -o abs.npz")
    spectra = [np.loadtxt(file)[::-1].T for file in sorted(Path(folder).glob("*ABS.dat"))]
    each_step(*landscapes("PEM", 3), landscapes("BEM", 1)[2], spectra)


def simulated():
    """The samples' wavelengths fall, and the blanks and spectra come in another order."""
    emission, excitation = steps(251, 600, 3), steps(240, 400, 10)
    raw = simulate(emission, excitation, samples=3).total()
    blanks = simulate(emission, excitation, samples=3, compounds=0, seed=2).total()
    labels = {"labels2": emission, "labels3": excitation}
    falling = {name: values[::-1] for name, values in labels.items()}
    np.savez("raw.npz", A=raw[:, ::-1, ::-1], labels1=["a", "b", "c"], **falling)
    np.savez("blanks.npz", A=blanks[::-1], labels1=["c_mq", "b_mq", "a_mq"], **labels)
    nm = steps(230, 500, 7)
    spectra = [(nm, k * np.exp((230 - nm) / 70)) for k in (0.1, 0.5, 0.9)]
    for name, spectrum in zip("abc", spectra, strict=True):
        np.savetxt(f"{name}.txt", np.transpose(spectrum)[::-1])
    run("tensor-cat --stack b.txt c.txt a.txt -o abs.npz")
    each_step(emission, excitation, raw, blanks, spectra)


GRIDS = {
    "usual": (steps(250, 600, 2), steps(240, 450, 5)),
    "array detector": (steps(245, 800, 4.65), steps(240, 600, 3)),
    "fine and short": (steps(250, 450, 1), steps(240, 300, 2)),
    "uneven": (np.r_[260:400:2, 400:500:5, 500:601:10.0], np.r_[240:300:5, 300:441:20.0]),
    "few excitations": (steps(275, 560, 2), np.array([230.0, 240, 255, 290, 305, 325, 340])),
    "coarse": (steps(250, 600, 10), steps(240, 450, 10)),
}
KINDS = {
    "usual": {},
    "one sample": {"samples": 1},
    "asymmetric": {"widths": (2, 5)},
    "off the line": {"shift": 4},
    "left by a blank": {"signed": True, "heights": (3, 0.1, 0.5, 0)},
    "no second order": {"heights": (20, 0.3, 0, 0)},
    "no noise": {"noise": 0},
}


def bands():
    """What is left is small beside a fluorescence peak of 1, and little else is removed."""
    for seed, (grid, (emission, excitation)) in enumerate(GRIDS.items()):
        above = offsets(emission, excitation)[0] >= 0
        for kind, settings in KINDS.items():
            scans = simulate(emission, excitation, seed=seed, **settings)
            scans.save("raw.npz")
            first = corrected("raw.npz")["A"][0]
            scatter = np.sqrt(np.mean(scans.scatter**2, 0))
            left = scatter[~np.isnan(first) & (first != 0)].max()
            removed, needed = np.isnan(first)[above].mean(), (scatter > 0.002)[above].mean()
            assert left < (0.15 if grid == "coarse" else 0.075), (grid, kind, left)
            assert removed < 1.5 * needed + 0.02, (grid, kind, removed, needed)


def hidden_bands():
    """Lines that clip a corner, run inside another band or fall between the cells are cut too."""
    narrow = {"widths": (2, 2), "signed": True}
    wide = {"widths": (8, 8), "heights": (20, 1, 5, 0.3)}
    cases = {
        "first Rayleigh in a corner": (steps(320, 600, 10), steps(240, 320, 5), narrow),
        "second Rayleigh in a corner": (steps(250, 500, 2), steps(240, 400, 10), wide),
        "second Raman in a corner": (steps(250, 550, 5), steps(240, 400, 10), wide),
        "faint Raman": (steps(250, 600, 10), steps(240, 450, 10), {"heights": (20, 0.03, 0, 0)}),
    }
    for name, (emission, excitation, settings) in cases.items():
        scans = simulate(emission, excitation, **settings)
        scans.save("raw.npz")
        kept = ~np.isnan(corrected("raw.npz --below missing")["A"][0])
        scatter = np.sqrt(np.mean(scans.scatter**2, 0))
        above = offsets(emission, excitation)[0] >= 0
        assert scatter[kept].max() < 0.02, name
        assert (~kept)[above].mean() < 1.5 * (scatter > 0.002)[above].mean() + 0.02, name


def notes():
    def of(axes, heights):
        simulate(*GRIDS[axes], heights=heights).save("raw.npz")
        return run("eem-correct raw.npz -o out.npz")

    assert "too little of the first Raman band" in of("coarse", (20, 0, 0, 0))
    assert "no Raman band stands out" in of("usual", (20, 0, 0, 0))
    assert of("usual", (20, 0.5, 2, 0.05)).count("\n") == 1
    assert "no Raman" not in of("usual", (20, 0.5, 2, 0.05))


def ridges():
    def in_doubt(values):
        scans.save("raw.npz", values)
        return "eem-correct" in run("cpd-sgsd -r 1 raw.npz -o model.npz || true")

    for height, width, baseline in (2, 8, 0), (12, 3, 1), (5, 3, 0):
        settings = {"heights": (height, 0, 0, 0), "widths": (width, width)}
        scans = simulate(*GRIDS["usual"], samples=2, noise=0, **settings)
        values = scans.total() + baseline
        values[0, 0, 0] = 1e-200
        assert np.sum(scans.scatter**2) > 0.2 * np.sum(values**2)
        assert in_doubt(values), settings
        assert not in_doubt(scans.fluorescence + baseline)

    # Narrow peaks on the Raman line and next to the Rayleigh line, and noise alone.
    for emission, excitation, width in (303, 275, 8), (282, 258, 10), (412, 402, 11):
        landscape = np.outer(
            peak(scans.emission, emission, width), peak(scans.excitation, excitation, width)
        )
        assert not in_doubt([landscape, 2 * landscape]), emission
    assert not in_doubt(np.random.default_rng(1).normal(size=values.shape))


def no_scatter():
    for seed, (grid, axes) in enumerate(GRIDS.items()):
        for settings in {}, {"noise": 0}, {"noise": 0.03, "samples": 1}, {"compounds": 1}:
            simulate(*axes, seed=seed, heights=(0, 0, 0, 0), **settings).save("raw.npz")
            assert not corrected("raw.npz")["scatter_widths"].any(), (grid, settings)


def cut_before():
    """Zeroed bands become missing and no more does; the shoulders of a narrow cut go too."""
    scans = simulate(*GRIDS["usual"], heights=(20, 0, 2, 0))
    d = offsets(scans.emission, scans.excitation)
    cut = (d[0] <= 20) | (abs(d[2]) <= 25)
    for filler in 0, np.nan:
        scans.save("raw.npz", np.where(cut, filler, scans.total()))
        assert_array_equal(np.isnan(corrected("raw.npz")["A"][0])[d[0] >= 0], cut[d[0] >= 0])
        scans.save("raw.npz", np.where((abs(d[0]) <= 4) | (abs(d[2]) <= 4), filler, scans.total()))
        assert np.nanmax(abs(corrected("raw.npz")["A"] - scans.fluorescence)[:, d[0] >= 0]) < 0.05


def units():
    """Neither the unit of the intensities nor one very bright sample changes the bands."""
    scans = simulate(*GRIDS["usual"])
    scans.save("raw.npz")
    widths = corrected("raw.npz")["scatter_widths"]
    for unit in 1e-200, 1e200:
        scans.save("raw.npz", unit * scans.total())
        assert_array_equal(corrected("raw.npz")["scatter_widths"], widths)
    scans.save("raw.npz", np.r_[scans.total(), 1000 * (scans.fluorescence + scans.noise)[:1]])
    assert_allclose(corrected("raw.npz")["scatter_widths"][:3], widths[:3], atol=3)


def weights():
    """Data times weight, the measure in units of the noise, stays as it was."""
    scans = simulate(steps(300, 400, 20), steps(240, 280, 20), samples=2)
    W = np.arange(6.0).reshape(1, 6, 1)
    falling = {"labels2": scans.emission[::-1], "labels3": scans.excitation}
    np.savez("raw.npz", A=scans.total()[:, ::-1], cell_weights=W[:, ::-1], **falling)
    np.savetxt("abs.txt", [[240, 0.5, 0.2], [400, 0.1, 0]])
    result = corrected("raw.npz --absorbance abs.txt --scatter none --normalize")
    expected = np.where(W > 0, scans.total() * W, np.nan)
    assert_allclose(result["A"] * result["cell_weights"], expected, 1e-13)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
