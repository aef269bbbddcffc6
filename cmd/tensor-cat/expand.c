/* --full and --residual: a CP model as a tensor. */
#include "cli/model.h"
#include "tensor-cat/parts.h"
#include "tensor/kruskal.h"

/* `data` is the tensor whose shape the model must have, or NULL. */
static ml_tensor expand(const ml_tensor *data)
{
    ml_work *work = cli_work();
    ml_cp_model model = cli_model();
    const ml_kruskal *terms = ml_kruskal_from(work, &model, 1);
    if (terms && data)
        ml_kruskal_require_shape(work, terms, data);
    ml_tensor tensor = ml_kruskal_expand(work, terms);
    cli_check(work->status);
    return tensor;
}

labelled_array model_tensor(void)
{
    labelled_array array = with_labels(&(ml_entry){"A", ML_ARRAY, .values = expand(NULL)});
    array.own = (double *)array.tensor.data;
    attach_record(&array);
    return array;
}

void subtract_model(labelled_array *array)
{
    double *values = (double *)expand(&array->tensor).data;
    for (size_t cell = 0, size = ml_tensor_size(&array->tensor); cell < size; cell++)
        values[cell] = array->tensor.data[cell] - values[cell];
    array->tensor.data = array->own = values;
    array->name = "A";
    array->centring = NULL; /* the means belong to the data and to the model, and so cancel */
    array->centring_count = 0;
}
