/* A picture is chosen from the input, laid out, written as a gnuplot script, and rendered. This is
 * what it consists of. */
#ifndef TENSOR_PLOT_PICTURE_H
#define TENSOR_PLOT_PICTURE_H

#include "cli/cli.h"
#include "linalg/linalg.h"
#include "tensor-plot/tuning.h"

typedef struct {
    double low, high;
} range;

typedef struct {
    const char *label; /* or NULL */
    cli_texts names;   /* for the positions 1, 2, ... */
    bool logarithmic;
    bool discrete; /* a count or a category */
} axis;

/* A line gets marks if it has few points, and either asks for them or stands on a discrete axis. */
typedef enum { AS_LINE, AS_MARKED_LINE, AS_STEPS, AS_POINTS } stroke;

typedef struct {
    const char *title;       /* NULL keeps it out of the legend */
    gsl_vector x, y;         /* an empty x counts from 1; an empty y shows only in the legend */
    gsl_vector lower, upper; /* a band, unless empty */
    stroke stroke;
    size_t colour, dash; /* from 0; a dash comes with a mark */
} curve;

enum { BLACK = 4, GREY = 7, LINE_TYPES = 8 }; /* colours */
enum { SOLID, DASHED };

/* The name of a point. */
typedef struct {
    double x, y;
    const char *text;
} note;

/* Values over a grid. The positions run one way, and NaN is blank. */
typedef struct {
    gsl_vector x, y;
    gsl_matrix z;      /* a row for each y */
    const char *label; /* of the colours */
    range colours;     /* the values at the ends of the scale */
    bool diverging;    /* zero has the neutral colour */
    bool ends_at_zero; /* and some values lie beyond it */
    bool continuous;   /* values between the cells make sense */
} map;

/* A wide panel takes a row to itself. So does a strip, which is lower. */
typedef enum { NORMAL, WIDE, STRIP } panel_shape;

typedef struct {
    const char *title;
    axis x, y;
    double y_least; /* the bottom of the axis, if the curves go below it; 0 for none */
    panel_shape shape;
    bool isometric; /* a circle is round */
    bool has_boundary;
    double boundary; /* the x of a dashed line */
    size_t count;
    curve *curves;
    size_t note_count;
    note notes[MOST_NOTES];
    const map *map; /* instead of curves */
} panel;

typedef struct {
    size_t count;
    panel panels[MOST_PANELS];
} picture;

panel *add_panel(picture *p, const char *title, const char *x_label, const char *y_label);

/* It gets the next colour and dash. */
curve *add_curve(panel *p, const char *title, gsl_vector x, gsl_vector y);

/* Says what a dashed line means. */
void add_dashes_to_legend(panel *p, const char *title);

double x_at(const curve *c, size_t i);

/* Of zeros, until the program ends. */
gsl_vector new_vector(size_t size);

/* A range starts as NO_RANGE, and takes in only finite values. */
#define NO_RANGE ((range){NAN, NAN})
void widen(range *r, double value);

range values_of(const map *m);

/* Whether it is empty, or too narrow for the digits of a script. */
bool is_flat(range r);

typedef enum { AS_TEXT, AS_SVG, AS_PNG, AS_PDF, AS_SCRIPT } picture_format;

typedef struct {
    picture_format format;
    const char *title;
    size_t width, height; /* of a panel; 0 for the default */
} picture_settings;

void write_script(FILE *script, const picture *drawing, const picture_settings *settings);

/* To a file, or to standard output if path is NULL. */
void render(const picture *drawing, const picture_settings *settings, const char *path);

#endif
