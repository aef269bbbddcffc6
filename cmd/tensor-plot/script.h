/* The plot command of a panel, with its data. The axes have been set. */
#ifndef TENSOR_PLOT_SCRIPT_H
#define TENSOR_PLOT_SCRIPT_H

#include "tensor-plot/layout.h"

void put_curves(FILE *out, const panel *p, bool as_text);

void put_map(FILE *out, const map *m, const frame *f, const page *sheet);

/* A digit for each of so many characters. */
void put_map_as_text(FILE *out, const map *m, size_t rows, size_t columns);

/* A point of the page, in gnuplot's coordinates. */
void put_place(FILE *out, const page *sheet, double x, double y);

#endif
