/* A picture as a gnuplot script. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "tensor-plot/picture.h"

enum { MOST_TICS = 30, MOST_POINTS = 4000, MOST_IN_LEGEND = 12, LINE_TYPES = 8 };

/* Users' text must stay text, and gnuplot runs what stands between backquotes. So a string goes out
 * as it is only if it is plainly harmless, and otherwise as octal escapes, which gnuplot decodes
 * after it has parsed the line. A tic label is also a format, in which % must be doubled. */
static void put_string(FILE *out, const char *text, bool is_format)
{
    bool harmless = true;
    for (const char *c = text; *c; c++)
        harmless &= isalnum((unsigned char)*c) || strchr(" ,.()_-", *c);
    fputc('"', out);
    for (const unsigned char *c = (const unsigned char *)text; *c; c++)
        if (harmless)
            fputc(*c, out);
        else if (*c == '%' && is_format)
            fputs("%%", out);
        else
            fprintf(out, "\\%03o", iscntrl(*c) ? ' ' : *c);
    fputc('"', out);
}

static void set_text(FILE *out, const char *what, const char *text)
{
    fprintf(out, "set %s ", what);
    put_string(out, text, false);
    fputc('\n', out);
}

static double x_at(const curve *c, size_t i)
{
    return c->x.size ? gsl_vector_get(&c->x, i) : (double)i + 1;
}

static bool is_drawable(const panel *p, double y)
{
    return isfinite(y) && (!p->logarithmic || y > 0);
}

static void put_point(FILE *out, const panel *p, const curve *c, size_t i)
{
    double y = gsl_vector_get(&c->y, i);
    if (!is_drawable(p, y)) {
        fputc('\n', out); /* a gap in the line */
        return;
    }
    fprintf(out, "%.10g %.10g", x_at(c, i), p->y_least < 0 ? fmax(y, p->y_least) : y);
    if (c->lower.size)
        fprintf(out, " %.10g %.10g", gsl_vector_get(&c->lower, i), gsl_vector_get(&c->upper, i));
    fputc('\n', out);
}

/* Of a very long curve, the lowest and the highest point of each stretch draw the same picture. */
static void put_points(FILE *out, const panel *p, const curve *c)
{
    size_t stretch = 1 + c->y.size / MOST_POINTS;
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

typedef struct {
    double low, high;
} range;

static void widen(range *r, double value)
{
    *r = (range){fmin(r->low, value), fmax(r->high, value)};
}

/* The ranges are ours, because gnuplot gives up on a curve that is flat or has no points. */
static void set_ranges(FILE *out, const panel *p)
{
    range x = {NAN, NAN}, y = {NAN, NAN};
    for (const curve *c = p->curves; c < p->curves + p->count; c++) {
        const gsl_vector *heights[] = {&c->y, &c->lower, &c->upper};
        for (size_t i = 0; i < c->y.size; i++) {
            widen(&x, x_at(c, i));
            for (size_t k = 0; k < 3; k++)
                if (heights[k]->size && is_drawable(p, gsl_vector_get(heights[k], i)))
                    widen(&y, gsl_vector_get(heights[k], i));
        }
    }
    x = isfinite(x.high - x.low) ? x : (range){0, 1};
    y = isnan(y.low) ? (range){1, 1} : p->y_least < 0 ? (range){p->y_least, fmax(0, y.high)} : y;
    double margin = p->discrete || x.low == x.high ? fmax(0.5, (x.high - x.low) / 50) : 0;
    fprintf(out, "set xrange [%.10e:%.10e]\n", x.low - margin, x.high + margin);
    if (p->discrete && x.high - x.low < 12)
        fputs("set xtics 1\n", out);
    margin = fmax((y.high - y.low) / 20, y.high == 0 && y.low == 0 ? 1 : fabs(y.high) / 1e4);
    if (p->logarithmic)
        fprintf(out, "set logscale y\nset format y '%%g'\nset yrange [%.10e:%.10e]\n",
                y.high < 10 * y.low ? exp10(floor(log10(y.low))) : y.low / 2, y.high * 2);
    else
        fprintf(out, "set yrange [%.10e:%.10e]\n", y.low - margin, y.high + margin);
}

static void set_tics(FILE *out, cli_texts tics, bool as_text)
{
    fprintf(out, "set xtics %s (", as_text ? "" : "rotate by 45 right");
    for (size_t i = 0; i < tics.count; i += 1 + (tics.count - 1) / (as_text ? 6 : MOST_TICS)) {
        fputs(i ? ", " : "", out);
        put_string(out, tics.values[i], true);
        fprintf(out, " %zu", i + 1);
    }
    fputs(")\nunset xlabel\n", out);
}

static bool has_band(const curve *c, bool as_text)
{
    return !as_text && c->lower.size && isfinite(gsl_vector_get(&c->lower, 0));
}

static void put_panel(FILE *out, const panel *p, bool as_text)
{
    fputs("unset logscale\nset xtics autofreq norotate center\nset format y '%g'\n", out);
    set_text(out, "title", p->title);
    set_text(out, "xlabel", p->x_label);
    set_text(out, "ylabel", as_text ? "" : p->y_label);
    set_ranges(out, p);
    if (p->tics.count)
        set_tics(out, p->tics, as_text);

    fputs("plot NaN notitle", out);
    for (size_t k = 0; k < p->count; k++) {
        const curve *c = &p->curves[k];
        size_t type = k % LINE_TYPES + 1;
        bool marked = p->discrete && c->y.size <= 60;
        if (has_band(c, as_text))
            fprintf(out, ", '-' using 1:%s linetype %zu notitle",
                    marked ? "2:3:4 with yerrorbars dashtype 1" : "3:4 with filledcurves", type);
        fprintf(out, ", '-' using 1:2 with %s linetype %zu title ",
                marked ? "linespoints" : "lines", type);
        put_string(out, c->title && p->count <= MOST_IN_LEGEND ? c->title : "", false);
    }
    fputc('\n', out);
    for (const curve *c = p->curves; c < p->curves + p->count; c++)
        for (int copy = has_band(c, as_text); copy >= 0; copy--)
            put_points(out, p, c);
}

static void set_terminal(FILE *out, const picture_settings *s, size_t rows, size_t columns)
{
    size_t width = columns * (s->width ? s->width : 560),
           height = rows * (s->height ? s->height : 380);
    height += s->title ? 30 : 0;
    if (s->format == AS_TEXT)
        fprintf(out, "set terminal dumb nofeed noenhanced size %zu,%zu\nset key below\n", s->width,
                s->height ? s->height : 24);
    else if (s->format == AS_PNG)
        fprintf(out, "set terminal pngcairo noenhanced font 'sans,10' size %zu,%zu\n", width,
                height);
    else if (s->format == AS_PDF)
        fprintf(out, "set terminal pdfcairo noenhanced font 'sans,10' size %.2fin,%.2fin\n",
                (double)width / 100, (double)height / 100);
    else
        fprintf(out, "set terminal svg noenhanced font 'sans,13' background 'white' size %zu,%zu\n",
                width, height);
}

/* The colours of Okabe and Ito, each with a dash and a mark of its own. */
static void set_style(FILE *out)
{
    static const char *const colours[LINE_TYPES] = {"0072b2", "d55e00", "009e73", "cc79a7",
                                                    "000000", "e69f00", "56b4e9", "999999"};
    static const char *const dashes[LINE_TYPES] = {
        "solid", "(8,4)", "(2,3)", "(10,3,2,3)", "(16,4)", "(4,4)", "(10,3,2,3,2,3)", "(1,6)"};
    static const int marks[LINE_TYPES] = {7, 4, 9, 12, 2, 6, 5, 10};
    for (size_t i = 0; i < LINE_TYPES; i++)
        fprintf(out,
                "set linetype %zu linecolor rgb '#%s' linewidth 1.6 dashtype %s pointtype %d "
                "pointsize 0.7\n",
                i + 1, colours[i], dashes[i], marks[i]);
    fputs("set style fill transparent solid 0.25 noborder\nset grid linecolor rgb '#cccccc'\n"
          "set key above\nset border 3\nset tics nomirror\n",
          out);
}

void write_script(FILE *script, const picture *drawing, const picture_settings *settings)
{
    bool as_text = settings->format == AS_TEXT;
    size_t columns = drawing->count == 4 ? 2 : ml_min(drawing->count, 3);
    size_t rows = (drawing->count + columns - 1) / columns;
    fputs("set encoding utf8\n", script);
    set_terminal(script, settings, rows, columns);
    if (!as_text)
        set_style(script);
    if (!as_text || settings->title) {
        fprintf(script, "set multiplot layout %zu,%zu title ", as_text ? 1 : rows,
                as_text ? 1 : columns);
        put_string(script, settings->title ? settings->title : "", false);
        fputc('\n', script);
    }
    /* As text, the panels follow each other down the page. */
    for (size_t i = 0; i < drawing->count; i++) {
        put_panel(script, &drawing->panels[i], as_text);
        if (as_text || i + 1 == drawing->count)
            fputs("unset multiplot\n", script);
    }
}
