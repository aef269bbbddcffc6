/* How the variables of MATLAB and Octave become entries, in whichever kind of file they come. The
 * fields of a structure s become s_field, and the arrays of a cell array c become c1, c2, ... */
#ifndef ML_IO_FORMATS_VARIABLES_H
#define ML_IO_FORMATS_VARIABLES_H

#include "io/reader.h"

enum { ML_DEEPEST_VARIABLE = 32 }; /* structures and cell arrays inside each other */

/* Gives the entry its kind and zeroed values. A column is a vector, and a 1x1 matrix a number. */
double *ml_start_variable(ml_reader *reader, ml_tensor shape, ml_entry *entry);

/* Adds a text for each row of a char array, whose UTF-16 or UTF-32 is stored by columns. */
void ml_add_char_rows(ml_reader *reader, const uint32_t *codes, size_t rows, size_t columns,
                      ml_text_list *list);

/* Adds those rows as an entry: a text if there is one, and otherwise a list. */
void ml_add_char_variable(ml_reader *reader, const char *name, ml_text_list *rows);

/* The warnings for a variable that is `what`, such as "complex", and for one of 64-bit integers. */
void ml_leave_out(ml_reader *reader, const char *name, const char *what);
void ml_warn_if_rounded(ml_reader *reader, const ml_entry *integers);

#endif
