/* From the entries of the input to panels. */
#ifndef TENSOR_PLOT_CHOOSE_H
#define TENSOR_PLOT_CHOOSE_H

#include "tensor-plot/picture.h"

/* In the order of the words of --picture. */
typedef enum {
    AUTOMATIC,
    LOADINGS,
    TERMS,
    SAMPLES,
    RESIDUALS,
    LEVERAGE,
    SPLIT_HALF,
    NONLINEARITY,
    SIMULATION,
    BODE,
    POLES,
    INVERSE,
} picture_kind;

/* What the user asked for. Any list may be empty. */
typedef struct {
    picture_kind kind;
    cli_texts only, samples, mode_names;
    cli_counts modes; /* from 1 */
    cli_reals limits; /* of the colours */
} request;

picture choose_panels(const request *asked);

/* columns.c */

/* A curve for each column, with a band if the input has NAME_stderr. */
void draw_columns(panel *p, const ml_entry *entry, gsl_vector x, const char *noun);
void draw_array(picture *p, const ml_entry *entry);
void draw_history(picture *p, const ml_entry *table);

/* Empty if the table has no such column. */
gsl_vector optional_column(const ml_entry *table, const char *name);

/* modes.c: modes count from 0 */

/* These take the place of the entries mode1, mode2, ... */
void rename_modes(cli_texts names);

/* Such as "emission (nm)"; NULL if it has none. */
const char *mode_name(size_t mode);

/* Empty unless the input has as many. */
cli_texts mode_labels(size_t mode, size_t size);

/* The label of an index, or words such as "sample 3". */
const char *index_name(size_t mode, size_t size, size_t index);

/* The indices that the user means by lists of numbers and labels. */
cli_counts find_indices(size_t mode, size_t size, cli_texts lists);

/* Makes the axis that of a mode, and returns the positions of its indices. */
gsl_vector use_mode(axis *a, size_t mode, size_t size, cli_texts labels);

/* Whether the labels are positions on an axis: numbers that run one way. */
bool are_positions(cli_texts labels);

/* factors.c */
void draw_factor(picture *p, const ml_entry *entry);
void draw_halves(picture *p, const ml_entry *entry);
void draw_ranks(picture *p, const ml_entry *table);

/* leverage.c */
void draw_leverage(picture *p, const request *asked);

/* colours.c: the scale of a map */
void colour_values(map *m, cli_reals limits);
void colour_residuals(map *m);

/* Ends the scale at the highest value beside the lines y = x and y = 2x, if they tower over it. */
void look_under_ridges(map *m);

/* maps.c */
void draw_terms(picture *p, const request *asked);
void draw_samples(picture *p, const request *asked);
void draw_residuals(picture *p, const request *asked);

/* Whether the input has a tensor A whose last two modes have positions, such as wavelengths. */
bool has_landscapes(void);

/* hammerstein.c */
void draw_nonlinearity(picture *p, const ml_entry *table);
void draw_impulse_response(picture *p, const ml_entry *table);
void draw_bode(picture *p, const ml_entry *table);
void draw_poles(picture *p, const ml_entry *table);
void draw_inverse(picture *p, const ml_entry *table);
void draw_inverse_of_model(picture *p);

/* simulation.c */
void draw_simulation(picture *p, const ml_entry *table);

/* A model comes with a simulation of its own, so it cannot be joined with another. If the operands
 * are two such files, this reads them apart and returns true. */
bool read_model_and_simulation(void);

#endif
