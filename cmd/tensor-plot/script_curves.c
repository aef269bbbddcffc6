/* Curves in a gnuplot script. */
#include <math.h>

#include "tensor-plot/script.h"
#include "tensor-plot/text.h"

static void put_point(FILE *out, const panel *p, const curve *c, size_t i)
{
    double y = gsl_vector_get(&c->y, i);
    if (!is_drawable(&p->x, x_at(c, i)) || !is_drawable(&p->y, y)) {
        fputs(c->stroke == AS_POINTS ? "" : "\n", out); /* a gap in the line */
        return;
    }
    fprintf(out, "%.12g %.12g", x_at(c, i), p->y_least < 0 ? fmax(y, p->y_least) : y);
    if (c->lower.size)
        fprintf(out, " %.12g %.12g", gsl_vector_get(&c->lower, i), gsl_vector_get(&c->upper, i));
    fputc('\n', out);
}

/* Of a very long line, the lowest and the highest point of each stretch draw the same picture. */
static void put_points(FILE *out, const panel *p, const curve *c)
{
    size_t stretch = c->stroke == AS_POINTS ? 1 : 1 + c->y.size / MOST_POINTS;
    for (size_t first = 0; first < c->y.size; first += stretch) {
        size_t low = first, high = first;
        for (size_t i = first; i < ml_min(first + stretch, c->y.size); i++) {
            double y = gsl_vector_get(&c->y, i);
            low = isnan(y) || y > gsl_vector_get(&c->y, low) ? low : i;
            high = isnan(y) || y < gsl_vector_get(&c->y, high) ? high : i;
        }
        put_point(out, p, c, ml_min(low, high));
        if (low != high)
            put_point(out, p, c, ml_max(low, high));
    }
    fputs("e\n", out);
}

static bool has_band(const curve *c, bool as_text)
{
    return !as_text && c->lower.size && isfinite(gsl_vector_get(&c->lower, 0));
}

/* The colours of Okabe and Ito. Dashes and marks tell the curves apart in grey. */
static void put_pen(FILE *out, size_t colour, size_t dash)
{
    static const char *const colours[LINE_TYPES] = {"0072b2", "d55e00", "009e73", "cc79a7",
                                                    "000000", "e69f00", "56b4e9", "999999"};
    static const char *const dashes[LINE_TYPES] = {
        "solid", "(8,4)", "(3,2)", "(10,3,2,3)", "(16,4)", "(4,4)", "(10,3,2,3,2,3)", "(1,6)"};
    fprintf(out, " linecolor rgb '#%s' linewidth 1.6 dashtype %s", colours[colour % LINE_TYPES],
            dashes[dash % LINE_TYPES]);
}

static void put_style(FILE *out, const curve *c, bool marked, bool as_text)
{
    static const int marks[LINE_TYPES] = {7, 4, 9, 12, 2, 6, 5, 10};
    const char *line = c->stroke == AS_STEPS ? "steps" : marked ? "linespoints" : "lines";
    fprintf(out, " with %s", c->stroke == AS_POINTS ? "points" : line);
    if (as_text) {
        fprintf(out, " linetype %zu", c->colour % LINE_TYPES + 1);
        return;
    }
    put_pen(out, c->colour, c->dash);
    if (marked || c->stroke == AS_POINTS)
        fprintf(out, " pointtype %d pointsize 0.7", marks[c->dash % LINE_TYPES]);
}

void put_curves(FILE *out, const panel *p, bool as_text)
{
    fputs("plot NaN notitle", out);
    for (const curve *c = p->curves; c < p->curves + p->count; c++) {
        bool marked = (p->x.discrete || c->stroke == AS_MARKED_LINE) && c->y.size <= MOST_MARKS;
        if (has_band(c, as_text)) {
            fprintf(out, ", '-' using 1:%s",
                    marked ? "2:3:4 with yerrorbars" : "3:4 with filledcurves");
            put_pen(out, c->colour, SOLID);
            fputs(marked ? " pointtype 0 notitle" : " notitle", out);
        }
        if (as_text && !c->y.size)
            continue;
        fputs(c->y.size ? ", '-' using 1:2" : ", NaN", out);
        put_style(out, c, marked, as_text);
        fputs(" title ", out);
        put_string(out, legend_size(p) ? c->title : NULL);
    }
    fputc('\n', out);
    for (const curve *c = p->curves; c < p->curves + p->count; c++)
        for (int copy = has_band(c, as_text); c->y.size && copy >= 0; copy--)
            put_points(out, p, c);
}
