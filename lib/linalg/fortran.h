/* What the callers of LAPACK share. LAPACK stores by columns, so it takes a row-major matrix for
 * its transpose. */
#ifndef ML_LINALG_FORTRAN_H
#define ML_LINALG_FORTRAN_H

#include <lapack.h>

#include "linalg/linalg.h"

#undef I /* from <complex.h>, which lapack.h includes */

/* Room for LAPACK's blocked algorithms, per row or column. */
enum { ML_LAPACK_BLOCK = 64 };

/* Fails if LAPACK's `info` says that the named computation did. */
void ml_require_success(ml_work *work, lapack_int info, const char *computation);

#endif
