/* A fluorescence model as the OpenFluor database takes it, with tabs between the fields:
 *
 *     #
 *     # Fluorescence Model
 *     #
 *     name     River survey
 *     ...
 *     #
 *     # Excitation/Emission (Ex, Em), wavelength (nm), component[n] (intensity)
 *     #
 *     Ex   240   0.31   0.12
 *     Em   300   0.01   0.27
 *
 * The loadings are the factors U3 and U2, and each key is a text of its name. */
#ifndef ML_IO_FORMATS_OPENFLUOR_H
#define ML_IO_FORMATS_OPENFLUOR_H

#include <stddef.h>

enum { ML_EMISSION_MODE = 1, ML_EXCITATION_MODE = 2, ML_OPENFLUOR_KEYS = 17 };

#define ML_OPENFLUOR_TITLE "Fluorescence Model"

static inline const char *ml_openfluor_key(size_t k)
{
    static const char *const keys[ML_OPENFLUOR_KEYS] = {
        "name",    "creator",    "email",       "doi",      "reference",   "unit",
        "toolbox", "date",       "fluorometer", "nSample",  "constraints", "validation",
        "methods", "preprocess", "sources",     "ecozones", "description"};
    return keys[k];
}

/* The first field of the rows of a mode. */
static inline const char *ml_openfluor_tag(size_t mode)
{
    return mode == ML_EMISSION_MODE ? "Em" : "Ex";
}

#endif
