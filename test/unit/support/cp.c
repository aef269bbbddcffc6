#include "cp.h"

ml_cp_sample sample_of(ml_work *work, uint64_t seed, ml_cp_recipe recipe)
{
    work->context->seed = seed;
    while (recipe.order < ML_MAX_ORDER && recipe.shape[recipe.order])
        recipe.order++;
    ml_cp_sample sample = ml_cp_generate(work, &recipe);
    assert_false(ml_failed(work));
    return sample;
}

ml_cpd_result decompose(ml_work *work, const ml_tensor *A, ml_cpd_options options)
{
    ml_context context = *work->context;
    context.threads = work->threads;
    ml_cpd_result result;
    if (ml_cpd(&context, A, &options, &result) != ML_OK)
        fail_msg("%s", context.message);
    free_after_test(result.memory);
    return result;
}

ml_cpd_perturb_result perturbation_of(ml_work *work, const ml_tensor *A, const ml_cp_model *model,
                                      ml_cpd_perturb_options options)
{
    ml_context context = *work->context;
    ml_cpd_perturb_result result;
    if (ml_cpd_perturb(&context, A, model, &options, &result) != ML_OK)
        fail_msg("%s", context.message);
    free_after_test(result.memory);
    return result;
}

double model_distance(ml_work *work, const ml_cp_model *reference, const ml_cp_model *model)
{
    ml_context context = *work->context;
    ml_cp_matching distance;
    assert_int_equal(ml_cp_match(&context, reference, model, &distance), ML_OK);
    ml_free(distance.memory);
    double largest = distance.weights_error;
    for (size_t n = 0; n < model->order; n++)
        largest = fmax(largest, distance.factor_error[n]);
    return largest;
}

ml_cp_model truth_of(const ml_cp_sample *sample)
{
    return ml_kruskal_view(sample->unit, sample->weights);
}

double model_cell(const ml_kruskal *model, size_t offset)
{
    double sum = 0;
    for (size_t r = 0; r < model->rank; r++) {
        double term = 1;
        for (size_t n = model->order, rest = offset; n-- > 0; rest /= model->U[n].size1)
            term *= ML_AT(&model->U[n], rest % model->U[n].size1, r);
        sum += term;
    }
    return sum;
}

ml_kruskal *random_model(ml_work *work, gsl_rng *random, const ml_tensor *A, size_t rank)
{
    ml_kruskal *model = ml_kruskal_new(work, A->order, A->shape, rank);
    ml_fill_normal(random, model->all.data, model->all.size);
    return model;
}
