set logscale x
call 'scripts/figures/cpd-curves.gp' 'Figure 9.2: the cost that each iteration ends with' \
    'noise level σ_N' 'mean of h' '3 30 100' 'jacobi qz' 'Jacobi QZ'
