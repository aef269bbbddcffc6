/* The kinds of problem that tensor-gen makes. Each puts its entries. */
#ifndef TENSOR_GEN_GENERATORS_H
#define TENSOR_GEN_GENERATORS_H

#include "cli/cli.h"

void generate_bls(cli_counts shape, double noise, bool normal_vectors);

typedef struct {
    size_t rank;
    cli_texts singular_values;
    cli_counts near_ones;
    double congruence, missing;
    bool symmetric;
} cpd_settings;

void generate_cpd(cli_counts shape, double noise, const cpd_settings *settings);

#endif
