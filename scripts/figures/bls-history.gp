# One panel of convergence histories: call 'scripts/figures/bls-history.gp' PROBLEM TITLE COUNT,
# for the first COUNT methods.
methods = 'gn dgn vpx vpy als vpxn'
names = 'G-N DG-N VPx VPy ALS VPxN'
set title ARG2
set xlabel 'iteration'
set ylabel '|gradient| / |b|'
set logscale y
set format y '10^{%T}'
set bmargin 7
set key at graph 0.5, screen 0.01 center bottom vertical maxrows 2 samplen 3
plot for [i = 1:ARG3 + 0] data skip 1 \
    using (strcol(1) eq ARG1 && strcol(2) eq word(methods, i) ? $3 : NaN):4 \
    with linespoints linetype i pointinterval (ARG3 + 0 > 5 ? 4 : 1) title word(names, i)
