/* Which panels a request gives, and which each kind of entry. */
#include "tensor-plot/choose.h"

#include <fnmatch.h>

typedef void drawer(picture *, const ml_entry *);

/* The entries that mean something in particular, and the picture that each belongs to. */
typedef struct {
    const char *pattern;
    bool is_table;
    drawer *draw;
    picture_kind picture;
} known_entry;

static const known_entry known[] = {
    {"U[1-8]", false, draw_factor, LOADINGS},
    {"U[1-8]", true, draw_factor, LOADINGS},
    {"split_U[1-8]", false, draw_halves, SPLIT_HALF},
    {"history", true, draw_history, AUTOMATIC},
    {"schur_history", true, draw_history, AUTOMATIC},
    {"ranks", true, draw_ranks, AUTOMATIC},
    {"nonlinearity", true, draw_nonlinearity, NONLINEARITY},
    {"impulse_response", true, draw_impulse_response, AUTOMATIC},
    {"simulation", true, draw_simulation, SIMULATION},
    {"frequency_response", true, draw_bode, BODE},
    {"pole_list", true, draw_poles, POLES},
    {"inverse", true, draw_inverse, INVERSE},
    {"[xy]", false, draw_array, AUTOMATIC},
};

static const known_entry *recognise(const ml_entry *entry)
{
    for (const known_entry *k = known; k < known + sizeof known / sizeof *known; k++)
        if (fnmatch(k->pattern, entry->name, 0) == 0 &&
            entry->kind == (k->is_table ? ML_TABLE : ML_ARRAY))
            return k;
    return NULL;
}

/* AUTOMATIC takes those of every picture, unless they are empty. */
static void draw_recognised(picture *p, picture_kind kind)
{
    for (size_t i = 0; i < cli_input()->count; i++) {
        const ml_entry *entry = &cli_input()->entries[i];
        const known_entry *k = recognise(entry);
        if (k && (kind == AUTOMATIC ? ml_tensor_size(&entry->values) > 0 : kind == k->picture)) {
            cli_note_use(entry->name);
            k->draw(p, entry);
        }
    }
}

static void draw_named(picture *p, cli_texts names)
{
    for (size_t i = 0; i < names.count; i++) {
        const ml_entry *entry = cli_find(names.values[i]);
        const known_entry *k = entry ? recognise(entry) : NULL;
        if (!k)
            cli_matrix(names.values[i]); /* says what is wrong, if it is absent or no matrix */
        (k ? k->draw : draw_array)(p, entry);
    }
}

static void draw_all_columns(picture *p)
{
    for (size_t i = 0; i < cli_input()->count; i++) {
        const ml_entry *entry = &cli_input()->entries[i];
        if (entry->values.order == 1 || entry->values.order == 2)
            draw_array(p, entry);
    }
}

static void draw_whatever_is_there(picture *p, const request *asked)
{
    draw_recognised(p, AUTOMATIC);
    if (cli_has("leverage1") && cli_has("residual1"))
        draw_leverage(p, asked);
    if (p->count == 0 && has_landscapes())
        draw_samples(p, asked);
    if (p->count == 0)
        draw_all_columns(p);
    if (p->count == 0)
        cli_fail(CLI_EXIT_INPUT,
                 "the input has no vector, matrix or table to draw; fit a model first, map a "
                 "tensor with --picture samples, or take a slice of it with tensor-cat --slice");
}

/* A picture of entries that another program has prepared. */
static void draw_prepared(picture *p, picture_kind kind)
{
    static const char *const sources[] = {
        [LOADINGS] = "U1, U2, ... from cpd-sgsd",
        [SPLIT_HALF] = "split_U2, ... from cpd-rank --split-half",
        [NONLINEARITY] = "the table nonlinearity from hammerstein-fit",
        [SIMULATION] = "the table simulation from hammerstein-fit or hammerstein-sim",
        [BODE] = "the table frequency_response from hammerstein-fit or hammerstein-sim --analyze",
        [POLES] = "the table pole_list from hammerstein-fit or hammerstein-sim --analyze",
        [INVERSE] = "a model from hammerstein-fit, or the table from hammerstein-sim --invert"};
    draw_recognised(p, kind);
    if (p->count == 0 && kind == INVERSE && cli_has("model"))
        draw_inverse_of_model(p);
    for (size_t i = 0; kind == BODE && i < p->count; i++)
        p->panels[i].shape = WIDE; /* alone, the magnitude stands above the phase */
    if (p->count == 0)
        cli_fail(CLI_EXIT_INPUT, "the input has only %s; this picture needs %s",
                 cli_join(cli_names(cli_input()), ", "), sources[kind]);
}

/* To name a sample is to ask for its maps. */
static picture_kind kind_of(const request *asked)
{
    if (asked->kind != AUTOMATIC || !asked->samples.count)
        return asked->kind;
    return cli_has("U1") ? RESIDUALS : SAMPLES;
}

picture choose_panels(const request *asked)
{
    picture p = {0};
    rename_modes(asked->mode_names);
    switch (kind_of(asked)) {
    case AUTOMATIC:
        if (asked->only.count)
            draw_named(&p, asked->only);
        else
            draw_whatever_is_there(&p, asked);
        break;
    case TERMS:
        draw_terms(&p, asked);
        break;
    case SAMPLES:
        draw_samples(&p, asked);
        break;
    case RESIDUALS:
        draw_residuals(&p, asked);
        break;
    case LEVERAGE:
        draw_leverage(&p, asked);
        break;
    default:
        draw_prepared(&p, asked->kind);
    }
    return p;
}
