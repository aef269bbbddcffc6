#include "cli/model.h"

#include "cli/cli.h"

ml_cp_model cli_model(void)
{
    ml_cp_model model = {0};
    for (; model.order < ML_MAX_ORDER; model.order++) {
        const char *name = cli_format("U%zu", model.order + 1);
        if (!cli_find(name))
            break;
        model.U[model.order] = cli_matrix(name);
    }
    if (model.order < 2)
        cli_fail(CLI_EXIT_INPUT, "the input holds no CP model (entries U1, U2, ...); give it the "
                                 "output of cpd-sgsd");
    model.rank = model.U[0]->size2;
    model.weights = cli_find("weights") ? cli_vector("weights") : NULL;
    return model;
}

void cli_put_model(const ml_cp_model *model, const char *suffix)
{
    cli_put_vector(cli_format("weights%s", suffix), model->weights);
    for (size_t n = 0; n < model->order; n++)
        cli_put_matrix(cli_format("U%zu%s", n + 1, suffix), model->U[n]);
}

void cli_put_labels(size_t order)
{
    for (size_t n = 0; n < order; n++) {
        const ml_entry *labels = cli_find(cli_format("labels%zu", n + 1));
        if (labels)
            cli_put(labels);
    }
}
