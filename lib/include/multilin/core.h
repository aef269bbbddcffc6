/* What every part of Multilin shares: status codes, the context of a call, and the tensor. */
#ifndef MULTILIN_CORE_H
#define MULTILIN_CORE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define ML_VERSION "0.1.0"
#define ML_MAX_ORDER 8
#define ML_MUST_CHECK __attribute__((warn_unused_result))

/* The version of the library that was linked. */
const char *ml_version(void);

/* Whether a call produced a result. After a failure the context's message says why not. */
typedef enum {
    ML_OK = 0,
    ML_ERROR_OPTION, /* options that contradict each other or are out of range */
    ML_ERROR_INPUT,  /* bad data, or a problem that the method cannot pose */
    ML_ERROR_MEMORY,
    ML_ERROR_SYSTEM /* reading or writing failed */
} ml_status;

/* Why an iteration ended. Anything but ML_CONVERGED leaves the result in doubt. */
typedef enum {
    ML_CONVERGED = 0,
    ML_MAX_ITERATIONS,
    ML_STALLED,
    ML_DEGENERATE,    /* terms of a CP model diverge */
    ML_RANK_DEFICIENT /* the data do not determine the parameters */
} ml_stop;

/* "converged", "max-iterations", "stalled", "degenerate" or "rank-deficient". */
const char *ml_stop_name(ml_stop stop);

/* Reasons to distrust a result, even one that converged. Each comes with a warning. */
typedef enum {
    ML_DOUBT_UNCONFIRMED = 1 << 0,   /* too few independent starts reached this minimum */
    ML_DOUBT_NOT_UNIQUE = 1 << 1,    /* other parameters fit as well */
    ML_DOUBT_INSIGNIFICANT = 1 << 2, /* a term is no more than noise would give */
    ML_DOUBT_EXTRAPOLATED = 1 << 3,  /* much of a term lies in cells that were not observed */
    ML_DOUBT_OUTLIERS = 1 << 4,      /* a few cells, slices or samples decide the fit */
    ML_DOUBT_POOR_FIT = 1 << 5,      /* the model explains little, or validates badly */
    ML_DOUBT_CORRELATED_RESIDUALS = 1 << 6, /* the error bands are too narrow */
    ML_DOUBT_FEEDBACK = 1 << 7,             /* the input reacts to the output's noise */
    ML_DOUBT_NONLINEAR = 1 << 8             /* first-order errors do not hold at this noise level */
} ml_doubt;

/* A set of them; 0 is none. */
typedef unsigned ml_doubts;

/* "none", or words such as "unconfirmed not-unique", by value: ml_doubts_text(doubts).text. */
typedef struct {
    char text[256];
} ml_doubt_words;

ml_doubt_words ml_doubts_text(ml_doubts doubts);

/* The surroundings of a call. Start from ml_context_defaults(), because fields may be added.
 * Calls that run at the same time each need their own. Callbacks run on the calling thread. */
typedef struct {
    size_t threads; /* 0: all the cores this process may use */
    uint64_t seed;
    void (*on_progress)(void *user, const char *stage, size_t iteration, double error);
    void (*on_warning)(void *user, const char *message);
    void *user;
    char message[1024]; /* set by a call that fails: what is wrong; what to do */
    bool command_line;  /* messages name the programs' options, and not the fields of structs */
} ml_context;

ml_context ml_context_defaults(void);

/* A view of a dense array in row-major order, the last index fastest. NaN is a missing cell. */
typedef struct {
    size_t order;
    size_t shape[ML_MAX_ORDER];
    const double *data;
} ml_tensor;

/* The number of cells: the product of the shape. */
size_t ml_tensor_size(const ml_tensor *tensor);

/* Everything a result points to belongs to its field `memory`, and one ml_free() releases it.
 * A call that fails leaves that field NULL, which ml_free() accepts. */
typedef struct ml_memory ml_memory;
void ml_free(ml_memory *memory);

#ifdef __cplusplus
}
#endif

#endif
