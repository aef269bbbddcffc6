/* A Hammerstein model in a program's input or output. */
#ifndef CLI_HAMMERSTEIN_H
#define CLI_HAMMERSTEIN_H

#include <multilin/hammerstein.h>

#include "cli/record.h"

ml_hammerstein_model cli_hammerstein_model(void);

/* Writes the model, with the standard errors beside its parameters. */
void cli_put_hammerstein_model(const ml_hammerstein_model *model,
                               const ml_hammerstein_model *errors);

/* Writes the gain, the time constants and so on. Without a sample time (NaN) they are in samples.
 */
void cli_put_analysis(const ml_hammerstein_model *model, double sample_time);

/* Writes the table `simulation` from every step-th sample, and what its rows and columns are. */
void cli_put_simulation(const ml_hammerstein_model *model, const cli_record *record,
                        const gsl_vector *y_model, size_t step);

/* Writes both for a model that was fitted to the first `train` samples of the record, or for 0 to
 * all of them. The record is the first of so many `records`. */
void cli_put_fit_in_use(const ml_hammerstein_result *result, const cli_record *record, size_t train,
                        size_t records);

/* The rows of a program's `writes` for them. */
/* clang-format off */
#define CLI_ANALYSIS_ENTRIES                                                                       \
    {"gain", "for each input, the change of the steady output across its range, over that range"}, \
    {"rate_gain", "with an integrator, where gain is infinite: the same for the output's rate"},   \
    {"time_constants, dead_time", "in the unit of the times, or in samples; with several inputs, " \
                                  "a row or a value for each"},                                    \
    {"pole_list", "input, real, imaginary, modulus, time_constant, frequency, damping"},           \
    {"frequency_response", "input, frequency (cycles per unit of time), magnitude (output per "    \
                           "input), phase (degrees)"}
#define CLI_SIMULATION_ENTRIES                                                                     \
    {"simulation", "u (or u1, u2, ...), y_model, and y if given; a row for each sample"},          \
    {"input_columns, output_column", "the record's names for those"},                              \
    {"time_start, sample_time", "if the record has times: sample k, from 0, was taken at "         \
                                "time_start + k sample_time"},                                     \
    {"time_unit, time_origin", "where they are known: the unit, and the date or clock time at 0"}, \
    {"start_samples", "so many samples depend on inputs before the record, and count in no fit"},  \
    {"train", "so many samples were fitted, if the rest validate"}
#define CLI_FIT_IN_USE_ENTRIES                                                                     \
    CLI_ANALYSIS_ENTRIES, CLI_SIMULATION_ENTRIES,                                                  \
    {"records", "how many there were, if several; simulation then holds the first"},                \
    {"simulation_step", "if a long record was thinned: row i of simulation is sample i times this"}
/* clang-format on */

#endif
