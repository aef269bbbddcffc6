/* What a Hammerstein model or its simulation says of the record. */
#ifndef TENSOR_PLOT_RECORD_H
#define TENSOR_PLOT_RECORD_H

#include "tensor-plot/choose.h"

/* The names of the record's columns, or `otherwise`. Inputs count from 1. */
const char *input_name(size_t input, const char *otherwise);
const char *output_name(void);

/* "time (s)" for "time", or just "time" if the unit is not known. */
const char *in_time_unit(const char *quantity);

/* "Hz", "cycles per min", "cycles per sample", ... */
const char *frequency_unit(void);

#endif
