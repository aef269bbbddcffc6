/* A CP model as the entries weights, U1, U2, ... */
#include "io/models/entries.h"

static void check(ml_work *work, const ml_cp_model *model)
{
    if (model->order < 2 || model->order > ML_MAX_ORDER || model->rank == 0)
        ml_fail(work, ML_ERROR_INPUT, "a CP model needs 2 to %d factors and at least one term",
                ML_MAX_ORDER);
    if (model->weights && model->weights->size != model->rank)
        ml_fail(work, ML_ERROR_INPUT, "there are %zu weights for %zu terms", model->weights->size,
                model->rank);
    for (size_t n = 0; n < model->order && !ml_failed(work); n++)
        if (!model->U[n] || model->U[n]->size2 != model->rank)
            ml_fail(work, ML_ERROR_INPUT, "%s has %zu columns, but the model has %zu terms",
                    ml_factor_name(n), model->U[n] ? model->U[n]->size2 : 0, model->rank);
}

static ml_cp_model take_model(ml_work *work, const ml_bundle *bundle)
{
    ml_cp_model model = {0};
    while (model.order < ML_MAX_ORDER && ml_bundle_find(bundle, ml_factor_name(model.order)))
        model.order++;
    if (model.order < 2)
        ml_fail(work, ML_ERROR_INPUT,
                "the input holds no CP model (entries U1, U2, ...); give {it the output of "
                "cpd-sgsd|one that was saved}");
    for (size_t n = 0; n < model.order; n++)
        model.U[n] = ml_saved_matrix(work, bundle, ml_factor_name(n));
    if (ml_bundle_find(bundle, "weights"))
        model.weights = ml_saved_vector(work, bundle, "weights");
    model.rank = model.U[0] ? model.U[0]->size2 : 0;
    check(work, &model);
    return model;
}

ml_status ml_cp_model_from_bundle(ml_context *context, const ml_bundle *bundle, ml_cp_model *model,
                                  ml_memory **memory)
{
    ml_work work = ml_work_open(context);
    ml_cp_model taken = take_model(&work, bundle);
    *model = ml_failed(&work) ? (ml_cp_model){0} : taken;
    return ml_hand_over(&work, memory);
}

ml_status ml_cp_model_to_bundle(ml_context *context, const ml_cp_model *model, ml_bundle *bundle,
                                ml_memory **memory)
{
    ml_work work = ml_work_open(context);
    ml_saving saving = {.work = &work};
    check(&work, model);
    gsl_vector *ones = ml_vector(&work, model->rank);
    if (ones)
        gsl_vector_set_all(ones, 1);
    ml_save_vector(&saving, "weights", model->weights ? model->weights : ones);
    for (size_t n = 0; n < model->order && !ml_failed(&work); n++)
        ml_save_matrix(&saving, ml_factor_name(n), model->U[n]);
    *bundle = ml_failed(&work) ? (ml_bundle){0} : saving.bundle;
    return ml_hand_over(&work, memory);
}

ml_status ml_cp_model_load(ml_context *context, const char *path, ml_cp_model *model,
                           ml_memory **memory)
{
    *model = (ml_cp_model){0};
    *memory = NULL;
    ml_bundle bundle;
    ml_status status = ml_bundle_read(context, path, &bundle);
    if (status == ML_OK)
        status = ml_cp_model_from_bundle(context, &bundle, model, memory);
    ml_bundle_free(&bundle);
    return status;
}

ml_status ml_cp_model_save(ml_context *context, const ml_cp_model *model, ml_format format,
                           FILE *file)
{
    ml_bundle bundle;
    ml_memory *memory = NULL;
    ml_status status = ml_cp_model_to_bundle(context, model, &bundle, &memory);
    if (status == ML_OK)
        status = ml_bundle_write(context, &bundle, format, file);
    ml_free(memory);
    return status;
}
