#!/usr/bin/env bats
# How the Hammerstein programs find the signals and the times of a record.
load helpers

setup() {
    set -o pipefail
    cd "$BATS_TEST_TMPDIR" || return
    printf '%s\n' '# multilin 1' model,hammerstein model_version,1 basis,monomial offset,0 delay,0 \
        anchor,0 coefficients1,2 numerator1,1 denominator1,1 '# range1: 2' 0 9 '# end' >model.csv
}

# log NAME TIME...: a record with this time column, in which y = 2 u.
log() {
    printf '%s\n' "$@" | awk '{ print $0 "," (NR == 1 ? "u,y" : NR % 7 "," 2 * (NR % 7)) }' >log.csv
}

# axis [OPTION]...: the step, the unit and the start that log.csv has. Messages go to `said`.
axis() {
    hammerstein-sim model.csv log.csv -f json "$@" 2>said |
        jq -r '[(.sample_time | if . then . * 1e6 | round / 1e6 else . end), .time_unit, .time_start] | join(" ")'
}

# steps SECONDS TIME...
steps() {
    local times=("${@:2}")
    times=("${times[@]/#/\"}")
    log when "${times[@]/%/\"}"
    assert_equal "$(axis)" "$1 s 0"
}

refuses() {
    assert_refused 3 "$1" hammerstein-sim model.csv log.csv
}

@test "dates and clock times, as loggers write them" {
    steps 1 2024-02-28T23:59:59 2024-02-29T00:00:00 2024-02-29T00:00:01
    steps 0.25 '2023-12-31 23:59:59.75Z' '2024-01-01 00:00:00Z' '2024-01-01 00:00:00.250000000Z'
    steps 1800 2024-10-27T02:30+02:00 2024-10-27T02:00+01:00 2024-10-26T22:00-0330
    steps 10 23:59:45 23:59:55 0:00:05 0:00:15
    steps 60 '11:59 AM' '12:00 PM' '12:01 PM'
    steps 0.5 59:59.0 59:59.5 00:00.0
    steps 86400 2023-02-28 2023-03-01 2023-03-02
    steps 30 '31.01.2024 23:59:30' '01.02.2024 00:00:00' '01.02.2024 00:00:30'
    steps 30 '31-Jan-2024 23:59:30' '01-Feb-2024 00:00:00' '01-Feb-2024 00:00:30'
    steps 60 '1/2/2024 11:59 PM' '1/3/2024 12:00 AM' '1/3/2024 12:01 AM'
    steps 60 '2/1/24 23:59' '3/1/24 00:00' '3/1/24 00:01'
    steps $((123 * 86400 / 4)) {10,11,12}/01/2023 01/01/2024 02/01/2024
    steps 1 20240131T235959 20240201T000000 20240201T000001
    steps 1 'Wed Jan 31 23:59:59 2024' 'Thu Feb  1 00:00:00 CET 2024' 'Thu Feb 01 00:00:01 2024'
    steps 1 'Wed, 31 Jan 2024 23:59:'{57,58,59}' GMT'
    steps 1 2024-01-31_23-59-59 2024-02-01_00-00-00 '2024-02-01 00.00.01'
    steps 60 'January 31, 2024 23:59' 'February 1, 2024 00:00' 'February 1, 2024 00:01'
    steps 2 59:56 59:58 00:00 00:02
    steps 2 '0 days 23:59:58' '1 days 00:00:00' '1 days 00:00:02'
    log date,clock 2024-01-31,23:00 2024-02-01,12:00 2024-02-02,01:00
    assert_equal "$(axis)" '46800 s 0'
    assert_equal "$(<said)" ''
    log timestamp 20240131235959 20240201000000 20240201000001
    assert_equal "$(axis)" '1 s 0'
}

@test "dates and clock times may be numbers without marks" {
    for case in '86400 20240228 20240229 20240301 20240302' '2 95956 95958 100000 100002' \
        '60 202401312358 202401312359 202402010000 202402010001'; do
        read -ra fields <<<"$case"
        log timestamp "${fields[@]:1}"
        assert_equal "$(axis)" "${fields[0]} s 0"
    done
    log timestamp {0..70} {72..80}
    refuses "from 70 to 72 at sample 72, a gap"
    log time 0 20 40 {100..200..20}
    refuses "from 40 to 100 at sample 4, a gap"
}

@test "local times pass a change to or from summer time, and no other lost hour" {
    steps 60 '2024-10-27 02:'{58,59,00,01}
    grep -q 'at sample 3, which is taken for a change to or from summer time' said
    steps 1 '3/10/2024 '{1:59:59,3:00:00,3:00:01}' AM'
    steps 3600 '2024-11-03 '{'00:00 EDT','01:00 EDT','01:00 EST','02:00 EST'}
    steps 7200 '2024-03-31 0'{0,2,4,6}:00
    log at '2024-03-30 '{01:58,01:59,03:00,03:01}
    refuses "at sample 3, a gap"
    log at '2024-03-31 '{01:58,01:59,03:00,03:01}Z
    refuses "at sample 3, a gap"
    log at '2024-03-31 '{01:28,01:29,02:30,02:31}
    refuses "at sample 3, a gap"
}

@test "what is assumed of the times is told" {
    steps 300 00:00 00:05 00:10
    grep -q 'if they are minutes and seconds, give --sample-time 5$' said
    steps 1 10:00:0{1,2} '' 10:00:0{4,5,6,7}
    grep -q "'' at sample 3 is not a time" said
    log at 10:00:0{1,2} '' 10:00:0{5,6,7,8}
    refuses "at sample 3"
    log at '31 janv. 10:00:0'{1,2,3}
    assert_equal "$(axis)" '  '
    grep -q "'31 janv. 10:00:01' cannot be read as a time" said
    log tick {0..100..5}
    assert_equal "$(axis)" '  '
    grep -q 'if it is the time, give --time-col 1' said
    "$PYTHON" -c "import scipy.io; scipy.io.savemat('log.mat', dict(u=[1., 2, 4], Ts=0.25))"
    assert_equal "$(hammerstein-sim -q model.csv log.mat | value sample_time)" 0.25
}

@test "any even times that Python prints are read" {
    "$PYTHON" - <<'END' >steps.txt
import datetime as d, random
random.seed(1)
for n, form in enumerate(["%Y-%m-%dT%H:%M:%S.%f%z", "%m/%d/%Y %I:%M:%S %p", "%d %b %Y %H:%M:%S", "%H:%M:%S"] * 2):
    start, step = random.randrange(4 * 10**9), random.randrange(1, 40000)
    zone = d.timezone(d.timedelta(minutes=15 * random.randrange(-40, 40)))
    times = (d.datetime.fromtimestamp(start + k * step, zone).strftime(form) for k in range(2000))
    open(f"{n}.csv", "w").write("at,u\n" + "".join(f"{t},1\n" for t in times))
    print(n, step)
END
    while read -r n step; do
        assert_equal "$(hammerstein-sim model.csv "$n.csv" --only sample_time -f plain)" "$step"
    done <steps.txt
}

@test "names of time columns give the unit, and Unix times their origin" {
    for case in 'Time (sec)=s' 'time_ms=ms' 't [min]=min' 'Elapsed time (h)=h' 'seconds=s' 'TimeStamp=' 'ts='; do
        log "${case%=*}" 4 6 8
        assert_equal "$(axis)" "2 ${case#*=} 4"
    done
    log timestamp 1700000000500 1700000000750 1700000001000
    assert_equal "$(axis)" '250 ms 500'
    assert_equal "$(hammerstein-sim -q model.csv log.csv | value time_origin)" 2023-11-14T22:13:20Z
    assert_equal "$(axis --sample-time 3)" '3  0'
    assert_equal "$(axis --time-col none)" '  '
}

@test "columns that are no times are left alone" {
    for column in 'T 20 21 25 26' 'Hold_Time 1 1 1 5 5 5' 'timestamp 3 1 2 1' 'runtime 1 2 9' 'note a b c' \
        'shift 06:00 06:00 06:00' 'day 2024-01-01 2024-01-01 2024-01-01'; do
        read -ra fields <<<"$column"
        log "${fields[@]}"
        assert_equal "$(axis)" '  '
    done
}

@test "jitter, rounding and a coarse clock pass" {
    mapfile -t times < <(awk 'BEGIN { for (k = 0; k <= 300; k++) print k + (k % 300 ? 0.15 * sin(k * k) : 0) }')
    log time "${times[@]}"
    assert_equal "$(axis)" '1  0'
    mapfile -t times < <(awk 'BEGIN { for (k = 0; k <= 300; k++) printf "%.1f\n", k / 3 }')
    log time "${times[@]}"
    assert_equal "$(axis)" '0.333333  0'
    mapfile -t times < <(awk 'BEGIN { for (k = 3; k < 300; k++) printf "10:00:%02d\n", k / 10 }')
    log time "${times[@]}"
    assert_equal "$(axis)" '0.1 s 0'
    grep -q coarser said
    sed -i 100,104d log.csv
    refuses "at sample 103"
}

@test "a gap, a repeat, a step back and a new rate are refused with their place" {
    log at 2024-01-01T00:00:0{1,2,3,5,6}
    refuses "from 2024-01-01T00:00:03 to 2024-01-01T00:00:05 at sample 4, a gap"
    log timestamp 0 600 601 602
    refuses "column timestamp are not evenly spaced: they go from 0 to 600 at sample 2, a gap"
    log time 0 1 2 2 3
    refuses "at sample 4, standing still"
    log time '2024-10-26 02:'{58,59,00,01}
    refuses "at sample 3, backwards"
    log time 10:00:0{1,2,0,4}
    refuses "at sample 3, backwards"
    log time {0..500..10} {512..1000..12}
    refuses "from 500 to 512 at sample 52"
    log time 2023-02-{26,27,28,29}
    refuses "'2023-02-29' at sample 4 is not a time"
    log time 1 2 '' 4
    refuses "at sample 3 is not a time"
}

@test "the sample before a step may share its time" {
    log time 0 {0..200}
    assert_equal "$(axis)" '1  -1'
    sed -i '3s/,.*/,2,4/' log.csv
    refuses "at sample 2, standing still"
}

@test "a guess of the columns is told" {
    log time 1 2 3
    axis >/dev/null
    assert_equal "$(<said)" ''
    sed -i '1s/.*/timestamp,Q,T/' log.csv
    axis >/dev/null
    grep -q 'took column Q for the input, T for the output and timestamp for the time' said
    log k {1..20}
    sed -i 1d log.csv
    assert_equal "$(axis)" '1  1'
    grep -q 'took column 2 for the input, 3 for the output and 1 for the time' said
}

@test "a record in other units of time runs, and one at another rate does not" {
    sed -i '$i sample_time,60\ntime_unit,s' model.csv
    log 'time (min)' 1 2 3
    assert_equal "$(axis)" '1 min 1'
    log 'time (min)' 60 120 180
    refuses "sampled every 3600 and the model every 60"
    sed -i '$i time_origin,10:00:00' model.csv
    log t 1 2 3
    assert_equal "$(axis)" '1  1'
    grep -q "sampled every 1 and the model every 60" said
}

@test "experiments at different rates are refused, even after one without times" {
    cut -d, -f2- "$ROOT/data/valve.csv" >untimed.csv
    for step in 1 2; do
        awk -v step="$step" '{ print (NR == 1 ? "time" : NR * step) "," $0 }' untimed.csv >"every$step.csv"
    done
    assert_refused 3 "every2.csv is sampled every 2 and an earlier record every 1" \
        hammerstein-fit -q untimed.csv every1.csv every2.csv
}

@test "signals may be vectors of a bundle or of a MAT-file" {
    "$PYTHON" -c "import numpy as np, scipy.io
u = np.random.default_rng(1).random(90)
entries = dict(t=np.arange(90) / 4, a=u, b=u[::-1], z=3 * u - u[::-1], short=u[:5], K=np.eye(3))
np.savez('matrix.npz', u=np.c_[u, u[::-1]], y=entries['z'])
np.savez('all.npz', **entries); scipy.io.savemat('all.mat', entries)"
    for file in all.npz all.mat; do
        hammerstein-fit -q "$file" -u a,b -y z --degree 1 --lags 1 --delay 0 -o fit.csv
        assert_equal "$(tensor-cat fit.csv -f json | jq -c '[.sample_time, (.gain[] * 1e6 | round)]')" \
            '[0.25,3000000,-1000000]'
        assert_near "$(hammerstein-sim fit.csv <"$file" | value fit_percent)" 100 1e-6
        assert_refused 3 "name vectors of the same length" hammerstein-fit "$file" -u a -y short
        assert_refused 3 "there is no column 'y2'" hammerstein-fit "$file" -u a -y y2
    done
    assert_refused 3 "among 3 columns: u_1, u_2, y" hammerstein-fit matrix.npz
    hammerstein-fit -q matrix.npz -u u_1,u_2 --degree 1 --lags 1 --delay 0 -o fit.csv
    assert_near "$(hammerstein-sim fit.csv matrix.npz | value fit_percent)" 100 1e-6
    assert_equal "$(env --ignore-signal=CHLD hammerstein-sim model.csv all.mat -u a --only sample_time -f plain)" 0.25
    assert_refused 3 "among the vectors t, a, b, z, short; give -u" hammerstein-fit all.mat
    head -c 300 all.mat >cut.mat
    assert_refused 3 "cut.mat: tensor-cat could not convert" hammerstein-fit cut.mat
}
