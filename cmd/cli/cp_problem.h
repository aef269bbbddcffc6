/* A CP problem on the command line: the tensor, its weights, and the constraints. A fitted model
 * records its constraints in entries, so that the programs after it can allow for them. */
#ifndef CLI_CP_PROBLEM_H
#define CLI_CP_PROBLEM_H

#include <multilin/cpd.h>

#include "cli/cli.h"

/* A program's own rows, followed by those of the constraints, which set fields of `options`. */
const cli_option *cli_with_constraint_options(const cli_option *own, ml_cpd_options *options);

/* The modes that an option listed, counted from 1, as a set. */
unsigned cli_mode_set(const char *option, cli_counts modes);

/* In `cpd-sgsd 3 A.npy` or `--nonneg 1,2`, the numbers would be taken for the name of a file. */
void cli_refuse_stray_numbers(const char *likely_option);

/* Returns the input's tensor. Completes the options with the entry cell_weights, if there is one,
 * and with the constraints that were given. */
const ml_tensor *cli_cp_problem(ml_cpd_options *options);

/* Refuses, before the work, an --only or a format that the result could not satisfy. The entries
 * that it will have match the extended regular expression. */
void cli_expect_entries(const char *pattern);

/* Sets the weight of each cell in the input's table `outliers`, if it has one, to 0. */
void cli_leave_out_outliers(const ml_tensor *A, ml_cpd_options *options);

/* Writes the entries for the constraints that are in force, and reads them back. */
void cli_put_constraints(const ml_cpd_options *options);
void cli_recorded_constraints(ml_cpd_options *options);

#endif
