/* The input of cpd-sgsd: the tensor, and the factors to start from or to keep. */
#ifndef CPD_SGSD_INPUT_H
#define CPD_SGSD_INPUT_H

#include <multilin/cpd.h>

/* Reads the operands, fills in options->start, and returns the tensor. */
const ml_tensor *read_problem(ml_cpd_options *options);

#endif
