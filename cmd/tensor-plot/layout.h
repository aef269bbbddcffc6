/* Where everything stands. gnuplot's own margins would cut long names off, and its own ranges give
 * up on a curve that is flat or has no points. */
#ifndef TENSOR_PLOT_LAYOUT_H
#define TENSOR_PLOT_LAYOUT_H

#include "tensor-plot/picture.h"

/* scale.c */

typedef struct {
    range x, y;
} ranges;

bool is_drawable(const axis *a, double value);
ranges ranges_of(const panel *p);

/* The span of the cells at these positions, each reaching halfway to the next. */
range span_of(const gsl_vector *positions);

/* 1, 2 or 5 times a power of ten, which parts the range into at most so many steps. */
double round_step(range r, double steps);

/* The distance of the tics on an axis of this length, whose numbers need at least `room`. */
double tic_step(const axis *a, range r, double length, double room);

/* The width of the widest number at such tics. */
double number_width(range r, double step);

/* layout.c: in pixels, from the top left of the page */

typedef struct {
    double left, top, width, height;
} box;

/* The tics of an axis, and their numbers or names. */
typedef struct {
    double step;  /* between them; names are skipped where they would overlap */
    double depth; /* how far they reach out from the axis */
    bool upright; /* names under the x axis are turned */
} tics;

typedef struct {
    box cell, plot; /* all of a panel, and the part within its axes */
    ranges ranges;
    tics x, y, colours;
    cli_texts title;
    size_t legend_columns, legend_rows;
} frame;

typedef struct {
    double width, height;
    cli_texts title;
    frame frames[MOST_PANELS];
} page;

page lay_out(const picture *drawing, const picture_settings *settings);

/* How many curves the legend names: all that have a title, or none if they are too many. */
size_t legend_size(const panel *p);

/* notes.c */

typedef struct {
    cli_texts lines;
    box text;
    double x, y; /* of its point */
} placed_note;

/* Puts each note near its point, within the axes and clear of the others. */
void place_notes(const panel *p, const frame *f, placed_note *placed);

#endif
