/* What the files behind --stack share. */
#ifndef TENSOR_CAT_STACK_H
#define TENSOR_CAT_STACK_H

#include "tensor-cat/parts.h"

/* One slice, without its values. */
typedef struct {
    const char *operand, *source; /* as typed; as messages call it */
    const char *sample;           /* its name in a file of several, or NULL */
    ml_tensor shape;
    const char *const *labels[ML_MAX_ORDER];
} stack_part;

/* A label for each, no two alike. */
const char *const *slice_labels(const stack_part *parts, size_t count);

/* Takes a stack whose values are those of the parts end to end, each in its own shape. Gives it
 * axes that all the parts cover, and their values there. */
void regrid(labelled_array *stack, const stack_part *parts);

#endif
