/* The entries that say how far to trust an analysis: `notes`, `status` and `doubts`. */
#include <string.h>

#include "perturb-bound/analyses.h"

static const char *notes[8];
static size_t count;

void perturb_note(const char *note)
{
    if (count < sizeof notes / sizeof *notes)
        notes[count++] = note;
}

static const char *input_text(const char *name, const char *otherwise)
{
    const ml_entry *entry = cli_find(name);
    return entry && entry->kind == ML_TEXT ? entry->texts[0] : otherwise;
}

/* A word that this version does not know is a doubt all the same. */
static ml_doubts doubt_named(const char *word)
{
    if (!*word || strcmp(word, "none") == 0)
        return 0;
    for (ml_doubts doubt = 1; doubt; doubt <<= 1)
        if (strcmp(word, ml_doubts_text(doubt).text) == 0)
            return doubt;
    return ML_DOUBT_UNCONFIRMED;
}

/* The analysis of a doubtful solution is in doubt too. Release 0.1.0 wrote only a status. */
static ml_doubts doubts_of_input(void)
{
    ml_doubts doubts = 0;
    cli_texts words = cli_split(input_text("doubts", "none"), ' ');
    for (size_t i = 0; i < words.count; i++)
        doubts |= doubt_named(words.values[i]);
    const char *status = input_text("status", ml_stop_name(ML_CONVERGED));
    if (strcmp(status, ml_stop_name(ML_RANK_DEFICIENT)) == 0)
        doubts |= ML_DOUBT_NOT_UNIQUE;
    else if (!doubts && strcmp(status, ml_stop_name(ML_CONVERGED)) != 0)
        doubts = ML_DOUBT_UNCONFIRMED;
    return doubts;
}

int perturb_finish(ml_stop stop, ml_doubts doubts)
{
    doubts |= doubts_of_input();
    cli_put_texts("notes", notes, count);
    if (stop == ML_CONVERGED)
        cli_put_doubts(doubts);
    else
        cli_put_status(stop, doubts);
    return cli_finish();
}
