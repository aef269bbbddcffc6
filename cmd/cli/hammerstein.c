#include "cli/hammerstein.h"

#include <multilin/saved.h>

#include "cli/internal.h"

ml_hammerstein_model cli_hammerstein_model(void)
{
    ml_hammerstein_model model;
    cli_check_io(
        ml_hammerstein_model_from_bundle(cli_context(), cli_input(), &model, cli_lasting()));
    return model;
}

void cli_put_hammerstein_model(const ml_hammerstein_model *model,
                               const ml_hammerstein_model *errors)
{
    ml_bundle saved;
    cli_check_io(
        ml_hammerstein_model_to_bundle(cli_context(), model, errors, &saved, cli_lasting()));
    for (size_t i = 0; i < saved.count; i++)
        cli_put(&saved.entries[i]);
}
