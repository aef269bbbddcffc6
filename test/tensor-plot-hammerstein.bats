#!/usr/bin/env bats
# tensor-plot's pictures of Hammerstein models: what is drawn, and where.
load helpers

# check <<SCRIPT: runs it beside the model of a plant y(k) = 0.95 y(k-1) + f(u(k-2)), with
# f(u) = u + u^2, that is sampled every 0.5 s from 100 s on and does not start at rest.
check() {
    # shellcheck disable=SC2016 # the backquotes are part of a name
    PYTHONPATH=$ROOT/test "$PYTHON" -B -c '
import subprocess, sys
import numpy as np
from scipy.signal import lfilter
from drawn import *
random = np.random.default_rng(1)
u = random.uniform(-1, 2, 400)
y = lfilter([0, 0, 1], [1, -0.95], u + u**2)[100:] + 0.001 * random.normal(size=300)
u, time = u[100:], 100 + 0.5 * np.arange(300)
np.savetxt("record.csv", np.c_[time, u, y], delimiter=",", header="Time (s),valve_1 (%),`level` (m)", comments="")
def run(command):
    subprocess.run(command, shell=True, check=True)
run("hammerstein-fit -q record.csv -u 2 -y 3 --poles 1 --lags 1 --delay 2 --degree 2 --train 200 -o model.npz")
model = dict(np.load("model.npz"))
close = np.testing.assert_allclose
exec(sys.stdin.read())'
}

@test "a simulation has the names, the times, the input, the residual, the fit and the boundary" {
    check <<'EOF'
import re
out, residual, valve = strips = panels("model.npz", "-p", "simulation")
assert out.texts == ["Simulation: fit 100.0 %, validation 100.0 %", "`level` (m)"]
assert valve.texts == ["time (s)", "valve_1 (%)"]
close(out.curves[0], np.c_[time, y])
close(valve.curves[0], np.c_[time, u])
close(residual.curves[0][-290:, 0], time[10:])
close(residual.curves[0][-290:, 1], y[10:] - out.curves[1][-290:, 1], atol=1e-9)
for strip in strips:
    close(float(re.search(r"set arrow from first (\S+),", strip.script)[1]), time[199:201].mean())
assert len({re.search(r"set lmargin.*", strip.script)[0] for strip in strips}) == 1
EOF
}

@test "a start that rests on unknown inputs makes no jump, and one that is right stays" {
    check <<'EOF'
run("hammerstein-sim -q model.npz record.csv -o simulated.npz")
for file in "model.npz", "simulated.npz":
    out, residual, _ = panels(file, "-p", "simulation")
    assert len(out.curves[1]) >= 298 and max(np.abs(residual.range("y"))) < 0.01
np.savez("step", simulation=[[0, 1, 1.1], [1, 1, 0.9], [1, 2, 2.2]], start_samples=2,
         simulation_columns=["u", "y_model", "y"])
close(panels("step.npz")[0].curves[1], [[1, 1], [2, 1], [3, 2]])
EOF
}

@test "beside its model, the simulation of another record is the one that is drawn" {
    check <<'EOF'
run(r"printf 'u\n0\n1\n1\n1\n1\n' | hammerstein-sim model.npz -o step.csv")
for files in ("model.npz", "step.csv"), ("step.csv", "model.npz"):
    f, *_, out, step = panels(*files)
    assert f.texts[1] == "valve_1 (%)" and out.texts[0] == "Simulation" and "arrow from" not in out.script
    close(out.curves[0][:, 1], [0, 0, 0, 2, 3.9], atol=0.01)
EOF
}

@test "a thinned simulation of several inputs keeps its times" {
    check <<'EOF'
np.savez("thinned", simulation=[[1, 2, 3], [4, 5, 6]], simulation_columns=["u1", "u2", "y_model"],
         simulation_step=10, sample_time=2, time_start=0, time_unit="s", time_origin="2024-01-31 12:00",
         input_columns=["heat", "3"])
out, first, second = panels("thinned.npz")
close(out.curves[0], [[0, 3], [20, 6]])
close(second.curves[0], [[0, 2], [20, 5]])
assert first.texts == ["heat"] and second.texts == ["time since 2024-01-31 12:00 (s)", "input 2 (column 3)"]
EOF
}

@test "the Bode plot, the poles and the impulse response are the plant's" {
    check <<'EOF'
magnitude, phase = panels("model.npz", "-p", "bode")
assert magnitude.texts[1] == "frequency (Hz)" and "set logscale x" in phase.script
z = np.exp(2j * np.pi * 0.5 * magnitude.curves[0][:, 0])
response = (1 + u[:200].min() + u[:200].max()) * z**-2 / (1 - 0.95 / z)
close(magnitude.curves[0][:, 1], 20 * np.log10(abs(response)), atol=0.1)
close(phase.curves[0][:, 1], np.degrees(np.unwrap(np.angle(response))), atol=0.1)
(poles,) = panels("model.npz", "-p", "poles")
close(poles.curves[1], [[0.95, 0]], atol=1e-4)
close(np.hypot(*poles.curves[0].T), 1)
assert "|z| = 0.95" in poles.texts
(impulse,) = panels("model.npz", "--only", "impulse_response")
assert impulse.texts[1] == "time (s)" and impulse.curves[0][impulse.curves[0][:, 1].argmax(), 0] == 1
EOF
}

@test "the inverse undoes f, and marks where it is not unique" {
    check <<'EOF'
(f,) = panels("model.npz", "-p", "nonlinearity")
(inverse,) = panels("model.npz", "-p", "inverse", "-q")
assert f.texts[1] == inverse.texts[2] == "valve_1 (%)"
value, solution = inverse.curves[0].T
close(np.interp(solution, *f.curves[0].T[:2]), value, atol=0.01)
twice = (solution > -0.499) & (solution < -1 - u[:200].min())  # f is symmetric about -1/2
assert twice.sum() > 1
close(inverse.curves[1], inverse.curves[0][twice])
run("hammerstein-sim -q --invert model.npz -o inverse.csv")
close(panels("inverse.csv")[0].curves[0], inverse.curves[0])
EOF
}

@test "an output nonlinearity is drawn with the others" {
    check <<'EOF'
np.savez("wiener", **model | dict(model_version=2, output_range=[-1., 1], output_coefficients=[2., 1]))
g = panels("wiener.npz", "-p", "nonlinearity")[1]
s, level = g.curves[0].T
close(level, model["offset"] + 2 * s + 1.5 * s**2, atol=1e-9)
assert g.texts[2] == "`level` (m)" and g.range("x") == (-1, 1)
EOF
}

@test "all of a model is drawn by default, in every format" {
    check <<'EOF'
titles = ["Nonlinearity", "Impulse response", "Poles", "Bode plot: magnitude", "Bode plot: phase"]
assert set(titles + ["`level` (m)", "end of training"]) <= {t.text for t in svg_texts("model.npz")[0]}
assert all(title in output("model.npz") for title in titles + ["valve_1 (%)"])
run("hammerstein-fit -q record.csv -u 2 -y 3 --poles 0 --lags 3 --degree 2 -o fir.csv")
assert not any("oles" in panel.texts[0] for panel in panels("fir.csv"))
assert "No poles" in output("fir.csv", "-p", "poles", "-f", "svg")
EOF
    assert_refused 3 'hammerstein-sim --analyze' tensor-plot "$ROOT/test/fixtures/0.1.0/hammerstein.csv" -p bode
}

@test "a title tells one record's simulation from the fit of all, and an analysis keeps its unit" {
    check <<'EOF'
run("hammerstein-fit -q record.csv --validate record.csv -u 2 -y 3 --poles 1 --lags 1 --delay 2 --degree 2 -o two.npz")
title = panels("two.npz", "-p", "simulation")[0].texts[0]
assert title == "Simulation of record 1 of 2: overall fit 100.0 %, validation 100.0 %"
run("hammerstein-sim -q -k two.npz record.csv -o one.npz")
assert panels("one.npz", "-p", "simulation")[0].texts[0] == "Simulation: fit 100.0 %"
run("hammerstein-sim model.npz --analyze -o analysis.npz")
assert "frequency (Hz)" in panels("analysis.npz", "-p", "bode")[0].texts
run("hammerstein-sim -q model.npz --invert -o inverse.npz")
assert "valve_1 (%)" in panels("inverse.npz")[0].texts
run("hammerstein-sim model.npz --analyze -k --sample-time 7 -o analysis.npz")
assert "frequency (cycles per unit of time)" in panels("analysis.npz", "-p", "bode")[0].texts
EOF
}
