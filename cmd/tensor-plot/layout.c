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
    tics t = {.step = tic_step(a, r, height, a->names.count ? NAME_PITCH : TIC_SPACING * 0.75)};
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

/* The cell comes with the usual height, and grows for long names. */
static frame frame_of(const panel *p, box cell, size_t title_lines)
{
    frame f = {cell, cell, .ranges = ranges_of(p)};
    f.title = wrapped(p->title, cell.width - 2 * GAP);
    double likely_height = fmax(cell.height - 5 * LINE_HEIGHT, 1);
    f.y = vertical_tics(&p->y, f.ranges.y, likely_height);
    double left = 2 * GAP + label_depth(p->y.label) + fmax(f.y.depth, 2 * FONT_SIZE);
    double right = 2 * GAP;
    if (p->map) {
        f.colours = vertical_tics(&(axis){0}, p->map->colours, likely_height);
        right =
            COLOUR_BAR + fmax(f.colours.depth, 3 * FONT_SIZE) + label_depth(p->map->label) + GAP;
    }
    inset(&f.plot.left, &f.plot.width, left, right);
    f.x = horizontal_tics(&p->x, f.ranges.x, f.plot.width);
    arrange_legend(&f, p);

    double heading = (double)(ml_max(title_lines, f.title.count) + f.legend_rows) * LINE_HEIGHT;
    f.cell.height += fmax(0, f.x.depth - USUAL_DEPTH) + fmax(0, heading - 3 * LINE_HEIGHT);
    f.plot.height = f.cell.height;
    inset(&f.plot.top, &f.plot.height, heading + 2 * GAP,
          f.x.depth + label_depth(p->x.label) + 1.5 * GAP);
    if (p->y.names.count)
        f.y = vertical_tics(&p->y, f.ranges.y, f.plot.height);
    return f;
}

/* Names that one column cannot hold get the whole row. */
static bool is_wide(const panel *p, double width)
{
    return p->wide || (!p->map && (double)p->x.names.count * NAME_PITCH > width - 2 * USUAL_DEPTH);
}

static size_t column_count(const picture *drawing, const picture_settings *s, double width)
{
    size_t narrow = 0;
    for (size_t i = 0; i < drawing->count; i++)
        narrow += !is_wide(&drawing->panels[i], width);
    if (narrow == 0)
        return s->width ? 1 : 2;
    return narrow == 4 ? 2 : ml_min(narrow, 3);
}

/* Every panel leaves room for so many, which keeps their axes level. */
static size_t most_title_lines(const picture *drawing, double width)
{
    size_t lines = 0;
    for (const panel *p = drawing->panels; p < drawing->panels + drawing->count; p++)
        lines = ml_max(lines, p->wide ? 1 : wrapped(p->title, width - 2 * GAP).count);
    return lines;
}

page lay_out(const picture *drawing, const picture_settings *settings)
{
    double width = settings->width ? (double)settings->width : 560,
           height = settings->height ? (double)settings->height : 380, growth = 0;
    size_t columns = column_count(drawing, settings, width);
    for (size_t i = 0; i < drawing->count; i++)
        growth = fmax(growth, name_depth(&drawing->panels[i].y, 1) - USUAL_DEPTH);
    double cell_width = ceil(width + growth);
    size_t title_lines = most_title_lines(drawing, cell_width);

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
        box cell = {(double)column * cell_width, top, (double)span * cell_width, height};
        sheet.frames[i] = frame_of(&drawing->panels[i], cell, title_lines);
        sheet.height = fmax(sheet.height, ceil(top + sheet.frames[i].cell.height));
        column += span;
    }
    return sheet;
}
