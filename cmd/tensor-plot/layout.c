/* The place of each panel on the page, and of its axes within it. */
#include "tensor-plot/layout.h"

#include <math.h>

#include "tensor-plot/text.h"

enum {
    GAP = 12,           /* around a panel, and between an axis and its numbers */
    LEGEND_SAMPLE = 62, /* the line beside a name in the legend, with its gaps */
    COLOUR_BAR = 34,    /* with its gaps */
    NAME_PITCH = 14,    /* the least distance of names on an axis */
    USUAL_DEPTH = 50,   /* a panel grows by what its names need beyond this */
};

typedef struct {
    size_t title_lines;
    double y_depth;
} alignment;

size_t legend_size(const panel *p)
{
    size_t count = 0;
    for (size_t k = 0; k < p->count; k++)
        count += p->curves[k].title != NULL;
    return count <= MOST_IN_LEGEND ? count : 0;
}

/* Of the names that are shown. */
static double name_depth(const axis *a, double step)
{
    double width = 0;
    for (size_t i = 0; i < a->names.count; i += (size_t)step)
        width = fmax(width, text_width(a->names.values[i]));
    return fmin(width, LONGEST_NAME);
}

static double label_depth(const char *label)
{
    return label ? LINE_HEIGHT + GAP / 2.0 : 0;
}

static tics vertical_tics(const axis *a, range r, double height)
{
    double spacing = fmin(TIC_SPACING * 0.75, height / 5); /* which leaves two numbers at least */
    tics t = {.step = tic_step(a, r, height, a->names.count ? NAME_PITCH : spacing)};
    t.depth = a->names.count   ? name_depth(a, 1)
              : a->logarithmic ? text_width("0.0001")
                               : number_width(r, t.step);
    return t;
}

static tics horizontal_tics(const axis *a, range r, double width)
{
    if (!a->names.count) {
        double numbers = number_width(r, tic_step(a, r, width, TIC_SPACING));
        return (tics){tic_step(a, r, width, fmax(TIC_SPACING, numbers + 2 * GAP)), LINE_HEIGHT,
                      false};
    }
    if (tic_step(a, r, width, name_depth(a, 1) + GAP) == 1)
        return (tics){1, LINE_HEIGHT, false};
    double step = tic_step(a, r, width, NAME_PITCH);
    return (tics){step, name_depth(a, step), true};
}

static void arrange_legend(frame *f, const panel *p)
{
    double entry = 0;
    for (size_t k = 0; k < p->count; k++)
        if (p->curves[k].title)
            entry = fmax(entry, text_width(p->curves[k].title) + LEGEND_SAMPLE);
    size_t count = legend_size(p);
    if (count == 0)
        return;
    size_t most_columns = (size_t)fmax(1, f->plot.width / entry);
    f->legend_rows = (count + most_columns - 1) / most_columns;
    f->legend_columns = (count + f->legend_rows - 1) / f->legend_rows;
}

/* The axes keep a part of a cell that is too small for its margins. */
static void inset(double *start, double *length, double before, double after)
{
    double shrink = fmin(1, 0.98 * *length / (before + after));
    *start += shrink * before;
    *length -= shrink * (before + after);
}

/* Of the axes, before the margins are known. */
static double likely_height(double cell_height)
{
    return fmax(cell_height - 5 * LINE_HEIGHT, 1);
}

static void fit_across(frame *f, const panel *p, alignment common)
{
    double height = likely_height(f->cell.height), right = 2 * GAP;
    f->y = vertical_tics(&p->y, f->ranges.y, height);
    if (p->map) {
        f->colours = vertical_tics(&(axis){0}, p->map->colours, height);
        right =
            COLOUR_BAR + fmax(f->colours.depth, 3 * FONT_SIZE) + label_depth(p->map->label) + GAP;
    }
    double left = 2 * GAP + label_depth(p->y.label) + fmax(f->y.depth, common.y_depth);
    inset(&f->plot.left, &f->plot.width, left, right);
    f->x = horizontal_tics(&p->x, f->ranges.x, f->plot.width);
    arrange_legend(f, p);
}

/* The cell grows for long names, and a strip for its label. */
static void fit_upwards(frame *f, const panel *p, alignment common)
{
    size_t title_lines = ml_max(p->shape == NORMAL ? common.title_lines : 0, f->title.count);
    double heading = (double)(title_lines + f->legend_rows) * LINE_HEIGHT;
    f->cell.height += fmax(0, f->x.depth - USUAL_DEPTH) + fmax(0, heading - 3 * LINE_HEIGHT);
    if (p->shape == STRIP)
        f->cell.height = fmax(f->cell.height + label_depth(p->x.label),
                              fmin(text_width(p->y.label) + 4 * GAP, 2 * f->cell.height));
    f->plot.height = f->cell.height;
    inset(&f->plot.top, &f->plot.height, heading > 0 ? heading + 2 * GAP : GAP,
          f->x.depth + label_depth(p->x.label) + 1.5 * GAP);
    if (p->y.names.count)
        f->y = vertical_tics(&p->y, f->ranges.y, f->plot.height);
}

static range stretched(range r, double length)
{
    return (range){(r.low + r.high - length) / 2, (r.low + r.high + length) / 2};
}

static void make_isometric(frame *f)
{
    range x = f->ranges.x, y = f->ranges.y;
    double unit = fmax((x.high - x.low) / f->plot.width, (y.high - y.low) / f->plot.height);
    f->ranges = (ranges){stretched(x, unit * f->plot.width), stretched(y, unit * f->plot.height)};
    f->x.step = f->y.step;
}

static frame frame_of(const panel *p, box cell, alignment common)
{
    frame f = {cell, cell, .ranges = ranges_of(p),
               .title = wrapped(p->title, cell.width - 2 * GAP)};
    fit_across(&f, p, common);
    fit_upwards(&f, p, common);
    if (p->isometric)
        make_isometric(&f);
    return f;
}

static double cell_height(const panel *p, double usual)
{
    return p->shape == STRIP ? STRIP_HEIGHT * usual : usual;
}

/* Names that one column cannot hold get the whole row. */
static bool is_wide(const panel *p, double width)
{
    return p->shape != NORMAL ||
           (!p->map && (double)p->x.names.count * NAME_PITCH > width - 2 * USUAL_DEPTH);
}

static size_t column_count(const picture *drawing, const picture_settings *s, double width)
{
    size_t narrow = 0;
    for (size_t i = 0; i < drawing->count; i++)
        narrow += !is_wide(&drawing->panels[i], width);
    size_t columns = narrow == 4 ? 2 : ml_min(narrow, 3);
    return ml_max(columns, narrow < drawing->count && !s->width ? 2 : 1);
}

/* What the panels have in common, so that their axes are in line. */
static alignment alignment_of(const picture *drawing, double width, double height)
{
    alignment common = {.y_depth = 2 * FONT_SIZE};
    for (const panel *p = drawing->panels; p < drawing->panels + drawing->count; p++) {
        if (p->shape == NORMAL)
            common.title_lines =
                ml_max(common.title_lines, wrapped(p->title, width - 2 * GAP).count);
        double depth =
            vertical_tics(&p->y, ranges_of(p).y, likely_height(cell_height(p, height))).depth;
        common.y_depth = p->y.names.count ? common.y_depth : fmax(common.y_depth, depth);
    }
    return common;
}

page lay_out(const picture *drawing, const picture_settings *settings)
{
    double width = settings->width ? (double)settings->width : 560,
           height = settings->height ? (double)settings->height : 380, growth = 0;
    size_t columns = column_count(drawing, settings, width);
    for (size_t i = 0; i < drawing->count; i++)
        growth = fmax(growth, name_depth(&drawing->panels[i].y, 1) - USUAL_DEPTH);
    double cell_width = ceil(width + growth);
    alignment common = alignment_of(drawing, cell_width, height);

    page sheet = {.width = (double)columns * cell_width};
    sheet.title = wrapped(settings->title ? settings->title : "", sheet.width - 2 * GAP);
    sheet.height = settings->title ? (double)sheet.title.count * LINE_HEIGHT + FONT_SIZE : 0;
    double top = sheet.height;
    for (size_t i = 0, column = 0; i < drawing->count; i++) {
        size_t span = is_wide(&drawing->panels[i], width) ? columns : 1;
        if (column + span > columns) {
            column = 0;
            top = sheet.height;
        }
        box cell = {(double)column * cell_width, top, (double)span * cell_width,
                    cell_height(&drawing->panels[i], height)};
        sheet.frames[i] = frame_of(&drawing->panels[i], cell, common);
        sheet.height = fmax(sheet.height, ceil(top + sheet.frames[i].cell.height));
        column += span;
    }
    return sheet;
}
