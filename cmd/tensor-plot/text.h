/* Users' text in a picture: how it is quoted, and how much room it takes. */
#ifndef TENSOR_PLOT_TEXT_H
#define TENSOR_PLOT_TEXT_H

#include "tensor-plot/picture.h"

/* As a gnuplot string, in which nothing has a meaning but the breaks between the lines. */
void put_lines(FILE *out, cli_texts lines);
void put_string(FILE *out, const char *text);

/* In pixels. It errs on the wide side, since the reader's fonts are not known. */
double text_width(const char *text);
double widest(cli_texts texts);

/* Lines of at most this width, broken after a blank or a mark where there is one. */
cli_texts wrapped(const char *text, double width);

/* With dots for its middle if it is too wide, since names tend to differ at their ends. */
const char *shortened(const char *text, double width);

#endif
