/* The one place where a format is recognised. */
#ifndef ML_IO_DETECT_DETECT_H
#define ML_IO_DETECT_DETECT_H

#include "io/bytes/source.h"

/* Looks at the first bytes, and has the reader of that format add its entries to the bundle. */
void ml_read_any_format(ml_source *source);

/* The same for what is known to be text, in UTF-8. */
void ml_read_text(ml_source *text);

#endif
