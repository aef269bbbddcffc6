#include "cli/model.h"

#include <multilin/saved.h>

#include "cli/internal.h"

ml_cp_model cli_model(void)
{
    ml_cp_model model;
    cli_check_io(ml_cp_model_from_bundle(cli_context(), cli_input(), &model, cli_lasting()));
    cli_note_use("weights");
    for (size_t n = 0; n < model.order; n++)
        cli_note_use(ml_factor_name(n));
    return model;
}

void cli_put_model(const ml_cp_model *model, const char *suffix)
{
    ml_bundle saved;
    cli_check_io(ml_cp_model_to_bundle(cli_context(), model, &saved, cli_lasting()));
    for (size_t i = 0; i < saved.count; i++) {
        ml_entry entry = saved.entries[i];
        entry.name = cli_format("%s%s", entry.name, suffix);
        cli_put(&entry);
    }
}

void cli_put_labels(size_t order)
{
    for (size_t n = 0; n < order; n++) {
        const ml_entry *labels = cli_find(ml_labels_name(n));
        if (labels)
            cli_put(labels);
    }
}
