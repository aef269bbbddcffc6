#!/usr/bin/env bats
# What a Hammerstein model is used for: its analysis, predictions, inverse and simulation.
load helpers

check() {
    "$PYTHON" "$ROOT/test/hammerstein_use.py" "$1"
}

# tank SAMPLES: gain 2, time constant 40 s and dead time 6 s, every 2 s, from far above its rest.
tank() {
    awk -v samples="$1" 'BEGIN {
        print "Time (s),heater,level"; a = exp(-2 / 40); s = 30
        for (k = -4; k < samples; k++) {
            u[k] = int((k + 4) / 10) * 7 % 5
            if (k >= 0) printf "%d,%d,%.15g\n", 100 + 2 * k, u[k], 5 + (s = a * s + 2 * (1 - a) * u[k - 4])
        }
    }'
}

fit_tank() {
    hammerstein-fit -q --degree 1 --poles 1 --lags 1 --delay 4 "$@"
}

@test "sampled plants give back their gain, time constant, dead time and damping" {
    check sampled_plants
}

@test "poles and frequency responses are SciPy's" {
    check frequency_responses
}

@test "the gain is that of a long step, through an output map or an integrator" {
    check gains
}

@test "a prediction is the conditional mean" {
    check predictions
}

@test "each row of the inverse holds, and counts its rivals" {
    check inverses
}

@test "a fit reports in the record's units, with what a plot needs" {
    tank 300 >tank.csv
    fit_tank tank.csv --train 200 -o model.csv
    assert_near "$(value gain model.csv)" 2 1e-6
    assert_near "$(tensor-cat model.csv --only time_constants -f plain)" 40 1e-5
    hammerstein-sim model.csv tank.csv -o run.csv
    assert_equal "$(value dead_time model.csv)" 6
    for result in model.csv run.csv; do
        assert_equal "$(tensor-cat "$result" -f json | jq -c '[.input_columns[0], .output_column,
            .time_start, .sample_time, .time_unit, .train, .start_samples]')" '["heater","level",100,2,"s",200,3]'
    done
    sed '50s/[^,]*$/0/' tank.csv | hammerstein-sim model.csv --keep >other.csv
    run -1 value train other.csv
}

@test "a simulation with a fitted state does not start with a jump" {
    tank 300 >tank.csv
    fit_tank tank.csv -o model.csv
    hammerstein-sim model.csv tank.csv -o run.csv
    for result in model.csv run.csv; do
        # From rest it would be 28 off. The level itself falls by 4 in these samples.
        assert_number "$(tensor-cat "$result" --only simulation -f plain |
            awk -F, 'NR == 2 { print $3 - $2 }')" 'v > 0 && v < 5'
    done
}

@test "the simulation in the model of a long record is thinned" {
    tank 25000 >tank.csv
    fit_tank tank.csv --train 20000 -o model.csv
    assert_equal "$(value simulation_step model.csv)" 3
    assert_equal "$(tensor-cat model.csv --only simulation -f plain | sed 1d | cut -d, -f3)" \
        "$(tensor-cat tank.csv -f plain | awk -F, 'NR % 3 == 2 { print $3 }')"
    assert_equal "$(hammerstein-sim model.csv tank.csv | value train)" 20000
}

@test "a simulation without an output still counts as one entry" {
    tank 100 | fit_tank -o model.csv
    printf 'time,heater\n0,1\n2,2\n4,2\n' >step.csv
    hammerstein-sim model.csv step.csv -f plain >direct.csv
    run -0 --separate-stderr tensor-cat <(hammerstein-sim model.csv step.csv) -f plain
    assert_output "$(<direct.csv)"
    assert_line --index 0 u,y_model
}

@test "what cannot be predicted or inverted is refused" {
    tank 100 | fit_tank -o model.csv
    assert_refused 3 "needs the measured output" hammerstein-sim model.csv <(seq 3) --horizon 2
    assert_refused 2 "take a model alone" hammerstein-sim model.csv <(seq 3) --invert
    assert_refused 3 "has no inverse" hammerstein-sim --invert <(sed '/^# coefficients1:/ { n; s/.*/0/ }' model.csv)
}

@test "the figures of the guide are those of its model" {
    hammerstein-fit -q "$ROOT/data/valve.csv" --train 1000 --basis linear-spline --poles 2 -f json |
        jq -r '[.gain, .dead_time, .time_constants[]] | @tsv' >figures
    read -r gain dead slow fast <figures
    tr '\n' ' ' <"$ROOT/docs/hammerstein-use.md" | grep -F "$(printf 'gains %.2f degrees' "$gain")" |
        grep -qF "$(printf 'dead time of %.0f s, with time constants of %.0f s and %.1f s' "$dead" "$slow" "$fast")"
}

@test "a gain that hides the input's effect comes with a warning" {
    awk 'BEGIN { print "u,y"; for (k = 0; k < 60; k++) { u = k * 4 % 11 - 5; print u "," u * u } }' >square.csv
    hammerstein-fit square.csv --degree 2 --lags 1 --delay 0 -o model.csv 2>said
    assert_near "$(value gain model.csv)" 0 1e-9
    grep -q 'f of input 1 ends near where it starts' said
    tank 100 | fit_tank -o model.csv
    hammerstein-sim model.csv --analyze 2>said >/dev/null
    assert_equal "$(<said)" ''
}
