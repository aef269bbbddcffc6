/* The words of a saved Hammerstein model. Saved models must run for ever, so their entries keep
 * their meaning; a change of meaning needs a new model_version. */
#ifndef ML_IO_MODELS_HAMMERSTEIN_H
#define ML_IO_MODELS_HAMMERSTEIN_H

#include "io/models/entries.h"

/* Version 2 adds the integrator, the bias, the drift, the output map and the noise. A model without
 * them is saved as version 1, which every release runs. */
enum { ML_HAMMERSTEIN_MODEL_VERSION = 2 };

/* By the value of ml_basis; NULL past the last. */
static inline const char *ml_saved_basis_name(size_t basis)
{
    static const char *const names[] = {"legendre", "chebyshev", "monomial", "linear-spline",
                                        "cubic-spline"};
    return basis < sizeof names / sizeof *names ? names[basis] : NULL;
}

static inline bool ml_has_knots(ml_basis basis)
{
    return basis == ML_LINEAR_SPLINE || basis == ML_CUBIC_SPLINE;
}

/* "range1" for input 0. */
static inline const char *ml_input_entry_name(ml_work *work, const char *name, size_t input)
{
    return ml_printed(work, "%s%zu", name, input + 1);
}

#endif
