/* The kinds of problem that tensor-gen makes. Each puts its entries. */
#ifndef TENSOR_GEN_GENERATORS_H
#define TENSOR_GEN_GENERATORS_H

#include "cli/cli.h"

void generate_bls(cli_counts shape, double noise, bool normal_vectors);

#endif
