/* The system and the signals that the options of hammerstein-gen describe. */
#ifndef HAMMERSTEIN_GEN_SYSTEM_H
#define HAMMERSTEIN_GEN_SYSTEM_H

#include "cli/record.h"
#include "hammerstein/basis.h"

typedef struct {
    ml_basis basis;
    size_t samples, delay;
    size_t degree, knots, lags; /* 0 unless given */
    double pole, noise;
    cli_reals range, coefficients, taps, denominator;
    cli_record_columns columns;
    bool as_record;
} gen_settings;

/* Reads the record if there is one, and puts the entries. */
void generate_hammerstein(const gen_settings *settings);

#endif
