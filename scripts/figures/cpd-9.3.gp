mark_every = 10
call 'scripts/figures/cpd-curves.gp' 'Figure 9.3: convergence on exact tensors' \
    'iteration' 'mean of h' '3 30 100' 'jacobi qz' 'Jacobi QZ'
