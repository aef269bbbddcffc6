set logscale x
call 'scripts/figures/cpd-curves.gp' 'Figure 9.9: against ALS from ten random starts' \
    'noise level σ_N' 'mean error in U^{(1)}' '2 10 100' 'sgsd_als als' 'SGSD+ALS ALS'
