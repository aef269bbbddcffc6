/* Labels as wavelengths, and what follows for a tensor that has them. */
#ifndef CLI_WAVELENGTHS_H
#define CLI_WAVELENGTHS_H

#include "cli/cli.h"

/* The `count` numbers of a vector, or of labels such as 250, X250 and "250 nm". NULL if the entry
 * is NULL or holds anything else. */
const double *cli_wavelengths(const ml_entry *labels, size_t count);

/* The doubt poor-fit, with its warning, if the input's labels show the tensor to be fluorescence
 * scans and they are dominated by scatter; otherwise 0. The weights may be NULL, and so may the
 * table of the outliers that a robust fit left out. */
ml_doubts cli_scatter_doubt(const ml_tensor *A, const ml_tensor *cell_weights,
                            const gsl_matrix *outliers);

#endif
