/* A picture is chosen from the input, written as a gnuplot script, and rendered. */
#ifndef TENSOR_PLOT_PICTURE_H
#define TENSOR_PLOT_PICTURE_H

#include "cli/cli.h"
#include "linalg/linalg.h"

enum { MOST_PANELS = 24 };

typedef struct {
    const char *title;       /* NULL keeps it out of the legend */
    gsl_vector x, y;         /* an empty x counts from 1 */
    gsl_vector lower, upper; /* a band, unless empty */
} curve;

typedef struct {
    const char *title, *x_label, *y_label;
    bool logarithmic; /* in y */
    bool discrete;    /* x is a count or a category: mark the points */
    double y_least;   /* the bottom of the axis, if the curves go below it; 0 for none */
    cli_texts tics;   /* names for x = 1, 2, ... */
    size_t count;
    curve *curves;
} panel;

typedef struct {
    size_t count;
    panel panels[MOST_PANELS];
} picture;

typedef enum { AS_TEXT, AS_SVG, AS_PNG, AS_PDF, AS_SCRIPT } picture_format;

typedef struct {
    picture_format format;
    const char *title;
    size_t width, height; /* of a panel; 0 for the default */
} picture_settings;

/* From the named entries of the input, or from all that it knows how to draw. */
picture choose_panels(cli_texts only);

void write_script(FILE *script, const picture *drawing, const picture_settings *settings);

/* To a file, or to standard output if path is NULL. */
void render(const picture *drawing, const picture_settings *settings, const char *path);

#endif
