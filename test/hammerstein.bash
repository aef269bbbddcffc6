# What the tests of hammerstein-fit share.

# system SAMPLES NOISE AWK: a record made without Multilin. The AWK text sets y from the inputs u[k]
# and v[k], which are uniform on [-2, 2]; the noise is uniform, with the deviation NOISE.
system() {
    awk -v samples="$1" -v noise="$2" '
        function draw() { seed = (seed * 16807) % 2147483647; return 4 * seed / 2147483647 - 2 }
        function clip(a, low, high) { return a < low ? low : a > high ? high : a }
        BEGIN {
            seed = 12345
            print "u,v,y"
            for (k = -200; k < samples; k++) {
                u[k] = draw(); v[k] = draw()
                '"$3"'
                if (k >= 0) printf "%.17g,%.17g,%.17g\n", u[k], v[k], y + noise * sqrt(0.75) * draw()
            }
        }'
}

# part NAME FILE: the values of an array, on one line.
part() {
    tensor-cat "$2" --only "$1" -f plain | paste -sd ' '
}
