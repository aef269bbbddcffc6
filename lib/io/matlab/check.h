/* libmatio takes a file that ends too early for a whole one, and stops inflating a variable before
 * its checksum. Both would give wrong numbers in silence. */
#ifndef ML_IO_MATLAB_CHECK_H
#define ML_IO_MATLAB_CHECK_H

#include "io/reader.h"

/* Refuses a MAT-file of version 5 or 7 that is cut short or fails a checksum, counts its variables,
 * and warns of its objects, which libmatio does not name. Returns whether it is of version 7.3. */
bool ml_check_matlab(ml_reader *reader, const char *path, size_t *variables);

void ml_read_matlab_hdf5(ml_reader *reader, const char *path);

void ml_refuse_damaged_matlab(ml_reader *reader, const char *cause);

#endif
