/* The entry `notes`, which says which hypotheses of an analysis fail. */
#include "perturb-bound/analyses.h"

static const char *notes[8];
static size_t count;

void perturb_note(const char *note)
{
    if (count < sizeof notes / sizeof *notes)
        notes[count++] = note;
}

int perturb_finish(void)
{
    cli_put_texts("notes", notes, count);
    return cli_finish();
}
