mark_every = 10
call 'scripts/figures/cpd-curves.gp' 'Figure 9.5: ALS in a swamp' \
    'iteration' 'cost f' '2' 'als' 'ALS'
