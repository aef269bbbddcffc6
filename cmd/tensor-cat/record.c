/* The names of the main array's modes, and the record of its scaling and centring. They follow it
 * through every option, so that cpd-scores can undo what was done. */
#include <math.h>
#include <multilin/saved.h>
#include <string.h>

#include "core/cells.h"
#include "io/annotations.h"
#include "tensor-cat/parts.h"
#include "tensor/preprocessing.h"

/* A, or else the only array of the highest order, where all tensors count as of one order. */
static bool is_main(const labelled_array *array)
{
    if (cli_has("A") || strcmp(array->name, "A") == 0)
        return strcmp(array->name, "A") == 0;
    const ml_bundle *input = cli_input();
    for (const ml_entry *entry = input->entries; entry < input->entries + input->count; entry++)
        if (entry->name != array->name && !ml_is_annotation(entry) &&
            strcmp(entry->name, CLI_WEIGHTS) != 0 &&
            entry->values.order >= ml_min(array->tensor.order, 3))
            return false;
    return true;
}

static void add_centring_part(labelled_array *array, const char *name, ml_tensor values)
{
    labelled_array **end = &array->centring;
    while (*end)
        end = &(*end)->centring;
    *end = cli_alloc(1, sizeof **end);
    **end = (labelled_array){.name = name, .tensor = values};
}

static void add_centring(labelled_array *array, ml_centring step)
{
    size_t k = array->centring_count++;
    add_centring_part(array, ml_centring_entry(cli_work(), k), step.means);
    if (step.scale.data)
        add_centring_part(array, ml_centring_scale_entry(cli_work(), k), step.scale);
    cli_check(cli_work()->status);
}

static const char *mode_name(size_t mode)
{
    const ml_entry *entry = cli_find(ml_mode_name_entry(mode));
    return entry && ml_is_one_text(entry) ? entry->texts[0] : NULL;
}

static bool is_raman_area(const labelled_array *array, const ml_entry *entry)
{
    return entry && strcmp(entry->name, ML_RAMAN_AREA) == 0 && ml_has_values(entry) &&
           entry->values.order == 1 && array->tensor.order == 3 &&
           entry->values.shape[0] == array->tensor.shape[0];
}

/* The areas follow their samples as the means of a centring do. */
static void attach_raman_area(labelled_array *array)
{
    const ml_entry *area = cli_find(ML_RAMAN_AREA);
    if (is_raman_area(array, area))
        add_centring_part(array, ML_RAMAN_AREA,
                          (ml_tensor){3, {area->values.shape[0], 1, 1}, area->values.data});
}

void attach_record(labelled_array *array)
{
    array->has_record = is_main(array);
    if (!array->has_record)
        return;
    ml_preprocessing record;
    cli_check(ml_preprocessing_from_bundle(cli_context(), cli_input(), &record, cli_lasting()));
    ml_check_preprocessing(cli_work(), &record, &array->tensor, array->name);
    cli_check(cli_work()->status);
    for (size_t n = 0; n < array->tensor.order; n++) {
        array->mode_names[n] = mode_name(n);
        array->scale[n] = record.scale[n] ? record.scale[n]->data : NULL;
    }
    for (size_t k = 0; k < record.centring_count; k++)
        add_centring(array, record.centrings[k]);
    attach_raman_area(array);
}

static bool input_has_preprocessing(void)
{
    for (size_t i = 0; i < cli_input()->count; i++)
        if (ml_is_preprocessing(&cli_input()->entries[i]))
            return true;
    return false;
}

/* What the slices of a stack have brought. */
static const char *slice_mode_names[ML_MAX_ORDER];
static bool warned_of_slices;

void note_slice(const char *source)
{
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        if (!slice_mode_names[n] && mode_name(n))
            slice_mode_names[n] = cli_format("%s", mode_name(n));
    if (input_has_preprocessing() && !warned_of_slices) {
        cli_warn("%s was scaled or centred by itself, and scores from the stack cannot undo that; "
                 "scale and centre after stacking",
                 source);
        warned_of_slices = true;
    }
}

void start_record_of_stack(labelled_array *stack)
{
    stack->has_record = true;
    for (size_t n = 1; n < stack->tensor.order; n++) {
        stack->mode_names[n] = slice_mode_names[n - 1];
        stack->mode_names[0] = stack->mode_names[n] ? "sample" : stack->mode_names[0];
    }
}

void record_scaling(labelled_array *array, size_t mode, const double *divisors)
{
    const double *earlier = array->scale[mode - 1];
    double *all = cli_alloc(array->tensor.shape[mode - 1], sizeof *all);
    for (size_t i = 0; i < array->tensor.shape[mode - 1]; i++)
        all[i] = divisors[i] * (earlier ? earlier[i] : 1);
    array->scale[mode - 1] = all;
}

void record_centring(labelled_array *array, size_t mode, double *means)
{
    ml_centring step = {array->tensor, {array->tensor.order, .data = array->scale[mode - 1]}};
    for (size_t n = 0; n < array->tensor.order; n++)
        step.scale.shape[n] = n + 1 == mode ? array->tensor.shape[n] : 1;
    step.means.shape[mode - 1] = 1;
    step.means.data = means;
    size_t at[ML_MAX_ORDER] = {0}, count = ml_tensor_size(&step.means);
    for (size_t cell = 0; cell < count; cell++, ml_advance(&step.means, at))
        for (size_t n = 0; n < array->tensor.order; n++)
            means[cell] *= n + 1 != mode && array->scale[n] ? array->scale[n][at[n]] : 1;
    add_centring(array, step);
}

void record_common_divisor(labelled_array *array, double divisor)
{
    if (divisor == 1 || array->tensor.order == 0)
        return;
    gsl_vector divisors =
        ml_as_vector(cli_alloc(array->tensor.shape[0], sizeof(double)), array->tensor.shape[0]);
    gsl_vector_set_all(&divisors, divisor);
    record_scaling(array, 1, divisors.data);
}

void put_record(const labelled_array *array, void (*put)(const ml_entry *))
{
    if (!array->has_record || array->tensor.order == 0)
        return;
    for (size_t n = 0; n < array->tensor.order; n++) {
        const char **name = cli_alloc(1, sizeof *name);
        *name = array->mode_names[n];
        if (*name)
            put(&(ml_entry){ml_mode_name_entry(n), ML_TEXT, .texts = name, .text_count = 1});
        if (array->scale[n])
            put(&(ml_entry){ml_scale_entry(n), ML_ARRAY,
                            .values = {1, {array->tensor.shape[n]}, array->scale[n]}});
    }
    for (const labelled_array *part = array->centring; part; part = part->centring) {
        ml_tensor list = {1, {ml_tensor_size(&part->tensor)}, part->tensor.data};
        bool is_list = strcmp(part->name, ML_RAMAN_AREA) == 0;
        put(&(ml_entry){part->name, ML_ARRAY, .values = is_list ? list : part->tensor});
    }
}

bool is_in_record(const labelled_array *array, const ml_entry *entry)
{
    for (const labelled_array *part = array->centring; part; part = part->centring)
        if (strcmp(part->name, entry->name) == 0)
            return true;
    return array->has_record && ml_is_annotation(entry) && !ml_is_labels_name(entry->name) &&
           strcmp(entry->name, ML_STALE_MODEL) != 0;
}

void mark_stale_model(const labelled_array *changed, void (*put)(const ml_entry *))
{
    bool is_factor = false;
    for (size_t n = 0; n < ML_MAX_ORDER; n++)
        is_factor |= strcmp(changed->name, ml_factor_name(n)) == 0;
    if (!cli_has("U1") || !cli_has("U2") ||
        !(changed->has_record || (is_factor && input_has_preprocessing())))
        return;
    const char **text = cli_alloc(1, sizeof *text);
    *text = cli_format("%s was changed after the fit", changed->name);
    put(&(ml_entry){ML_STALE_MODEL, ML_TEXT, .texts = text, .text_count = 1});
}
