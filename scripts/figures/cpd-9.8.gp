set logscale x
call 'scripts/figures/cpd-curves.gp' 'Figure 9.8: what ALS adds to the SGSD' \
    'noise level σ_N' 'mean error in U^{(1)}' '2 10 100' 'sgsd sgsd_als' 'SGSD SGSD+ALS'
