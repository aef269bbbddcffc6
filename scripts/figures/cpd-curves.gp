# call with: title, x label, y label, the condition numbers, the methods, their names.
# The dash tells the method, and the colour and the mark tell the condition number.
set title ARG1
set xlabel ARG2
set ylabel ARG3
set autoscale xfix
set logscale y
set format y '10^{%L}'
set key outside right center Left reverse samplen 5
is_in(method, kappa) = strcol(1) eq method && strcol(2) eq kappa
plot for [m = 1:words(ARG5)] for [k = 1:words(ARG4)] data skip 1 \
    using (is_in(word(ARG5, m), word(ARG4, k)) ? $3 : NaN):4 with linespoints linetype k \
    dashtype m pointinterval -(exists('mark_every') ? mark_every : 1) \
    title word(ARG6, m) . ', κ = ' . word(ARG4, k)
