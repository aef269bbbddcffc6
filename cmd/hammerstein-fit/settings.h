/* From the command line of hammerstein-fit to the library's options. */
#ifndef HAMMERSTEIN_FIT_SETTINGS_H
#define HAMMERSTEIN_FIT_SETTINGS_H

#include <multilin/hammerstein.h>

#include "cli/cli.h"

typedef struct {
    ml_hammerstein_options options;
    cli_texts degree, knots, lags, poles, delay; /* as typed; empty unless given */
    bool automatic, no_offset;
} fit_settings;

/* Ends the program on a fault that shows without the record. */
void check_settings(const fit_settings *settings);

ml_hammerstein_options options_for(const fit_settings *settings, size_t inputs);

#endif
