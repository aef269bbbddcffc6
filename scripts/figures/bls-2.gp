call 'scripts/figures/bls-history.gp' 'well' 'Test 1: well conditioned, no noise' 5
