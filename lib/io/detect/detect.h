/* The one place where a format is recognised. */
#ifndef ML_IO_DETECT_DETECT_H
#define ML_IO_DETECT_DETECT_H

#include "io/bytes/source.h"

/* Looks at the first bytes, and has the reader of that format add its entries to the bundle. */
void ml_read_any_format(ml_source *source);

#endif
