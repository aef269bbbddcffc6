set multiplot layout 2,3 title 'Figure 9.4: iterations until h < 10^{-14}; the last bin also holds the runs that need more'
set xlabel 'iterations'
set ylabel 'runs of 100'
set xrange [0:100]
set yrange [0:100]
set boxwidth 5
set style fill solid 0.5
unset key
do for [m = 1:2] {
    do for [kappa in '3 30 100'] {
        set title word('Jacobi QZ', m) . ', κ = ' . kappa
        plot data skip 1 using (strcol(1) eq word('jacobi qz', m) && strcol(2) eq kappa ? $3 - 2.5 : NaN):4 \
            with boxes linetype m dashtype 1
    }
}
unset multiplot
