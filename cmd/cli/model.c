#include "cli/model.h"

#include <multilin/saved.h>

#include "cli/internal.h"
#include "io/annotations.h"
#include "tensor/preprocessing.h"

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
        const ml_entry *name = cli_find(ml_mode_name_entry(n));
        if (labels)
            cli_put(labels);
        if (name && ml_is_one_text(name))
            cli_put(name);
    }
}

ml_preprocessing cli_preprocessing(void)
{
    ml_preprocessing record;
    cli_check_io(ml_preprocessing_from_bundle(cli_context(), cli_input(), &record, cli_lasting()));
    for (size_t i = 0; i < cli_input()->count; i++)
        if (ml_is_preprocessing(&cli_input()->entries[i]))
            cli_note_use(cli_input()->entries[i].name);
    return record;
}

void cli_put_preprocessing(const ml_tensor *A)
{
    ml_preprocessing record = cli_preprocessing();
    ml_check_preprocessing(cli_work(), &record, A, "the tensor");
    cli_check(cli_work()->status);
    for (size_t i = 0; i < cli_input()->count; i++)
        if (ml_is_preprocessing(&cli_input()->entries[i]))
            cli_put(&cli_input()->entries[i]);
}
