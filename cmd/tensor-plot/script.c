/* A picture as a gnuplot script: the page, and the axes and texts of each panel. */
#include "tensor-plot/script.h"

#include <math.h>

#include "tensor-plot/text.h"

void put_place(FILE *out, const page *sheet, double x, double y)
{
    fprintf(out, "screen %.6f,%.6f", x / sheet->width, 1 - y / sheet->height);
}

static void set_text(FILE *out, const char *what, const char *text)
{
    fprintf(out, "set %s ", what);
    put_string(out, text);
    fputc('\n', out);
}

/* `how` aligns and turns it; x and y are the place of its first line. */
static void set_label(FILE *out, const page *sheet, cli_texts lines, const char *how, double x,
                      double y)
{
    if (lines.count == 0)
        return;
    fputs("set label ", out);
    put_lines(out, lines);
    fprintf(out, " %s front at ", how);
    put_place(out, sheet, x, y);
    fputc('\n', out);
}

/* A step of 0 leaves the tics to gnuplot. */
static void set_axis(FILE *out, char letter, const axis *a, range r, double step)
{
    fprintf(out, "set %crange [%.12e:%.12e]\n", letter, r.low, r.high);
    fprintf(out, "set format %c '%s'\n", letter, a->names.count ? "" : "%.12g");
    if (a->logarithmic)
        fprintf(out, "set logscale %c\n", letter);
    if (a->names.count)
        fprintf(out, "set %ctics 1,%.0f,%zu\n", letter, step, a->names.count);
    else if (step > 0 && !a->logarithmic)
        fprintf(out, "set %ctics %.12e\n", letter, step);
    else
        fprintf(out, "set %ctics autofreq\n", letter);
}

/* As labels, because gnuplot cuts the text of a tic off after 49 bytes. */
static void set_names(FILE *out, char letter, const axis *a, double step, double width,
                      const char *how)
{
    for (size_t i = 0; i < a->names.count; i += (size_t)step) {
        fputs("set label ", out);
        put_string(out, shortened(a->names.values[i], width));
        fprintf(out, letter == 'x' ? " at first %zu, graph 0 %s\n" : " at graph 0, first %zu %s\n",
                i + 1, how);
    }
}

static void set_margins(FILE *out, const frame *f, const page *sheet)
{
    box b = f->plot;
    fprintf(out,
            "set lmargin at screen %.6f\nset rmargin at screen %.6f\n"
            "set tmargin at screen %.6f\nset bmargin at screen %.6f\n",
            b.left / sheet->width, (b.left + b.width) / sheet->width, 1 - b.top / sheet->height,
            1 - (b.top + b.height) / sheet->height);
}

static cli_texts one_line(const char *text, double width)
{
    return text ? wrapped(shortened(text, width), INFINITY) : (cli_texts){0};
}

static void set_headings(FILE *out, const panel *p, const frame *f, const page *sheet)
{
    double centre = f->plot.left + f->plot.width / 2, bottom = f->plot.top + f->plot.height;
    double room = (f->cell.width - widest(f->title)) / 2, middle = f->cell.left + f->cell.width / 2;
    set_label(out, sheet, f->title, "center", fmax(middle - room, fmin(centre, middle + room)),
              f->cell.top + LINE_HEIGHT + 2);
    set_label(out, sheet, one_line(p->x.label, f->plot.width), "center", centre,
              bottom + f->x.depth + LINE_HEIGHT + 5);
    set_label(out, sheet, one_line(p->y.label, f->cell.height - LINE_HEIGHT), "center rotate by 90",
              f->cell.left + LINE_HEIGHT, bottom - f->plot.height / 2);
    if (f->legend_rows) {
        fprintf(out, "set key horizontal center bottom maxcols %zu at ", f->legend_columns);
        put_place(out, sheet, centre, f->plot.top - 4);
        fputc('\n', out);
    }
}

/* A line leads to the point from a note that had to move away from it. */
static void set_notes(FILE *out, const panel *p, const frame *f, const page *sheet)
{
    placed_note placed[MOST_NOTES];
    place_notes(p, f, placed);
    for (const placed_note *n = placed; n < placed + p->note_count; n++) {
        box b = n->text;
        double x = fmax(b.left, fmin(n->x, b.left + b.width));
        bool before = b.left + b.width / 2 < n->x;
        set_label(out, sheet, n->lines, before ? "right" : "left", b.left + (before ? b.width : 0),
                  b.top + LINE_HEIGHT / 2.0);
        if (fabs(b.top + b.height / 2 - n->y) > b.height / 2) {
            fputs("set arrow nohead linecolor rgb '#808080' linewidth 0.6 from ", out);
            put_place(out, sheet, n->x, n->y);
            fputs(" to ", out);
            put_place(out, sheet, x, fmax(b.top + 4, fmin(n->y, b.top + b.height - 4)));
            fputc('\n', out);
        }
    }
}

static void set_boundary(FILE *out, const panel *p)
{
    if (p->has_boundary)
        fprintf(out,
                "set arrow from first %.12e, graph 0 to first %.12e, graph 1 nohead front "
                "linewidth 1.6 dashtype (8,4)\n",
                p->boundary, p->boundary);
}

static void put_panel(FILE *out, const panel *p, const frame *f, const page *sheet)
{
    fputs("\nunset logscale\nunset label\nunset arrow\n", out);
    fputs(p->map ? "unset grid\nset border 15 front\nset style fill solid 1 noborder\n"
                 : "set grid linecolor rgb '#cccccc'\nset border 3\n"
                   "set style fill transparent solid 0.25 noborder\n",
          out);
    set_margins(out, f, sheet);
    set_headings(out, p, f, sheet);
    set_axis(out, 'x', &p->x, f->ranges.x, f->x.step);
    set_axis(out, 'y', &p->y, f->ranges.y, f->y.step);
    set_names(out, 'x', &p->x, f->x.step, LONGEST_NAME,
              f->x.upright ? "right rotate by 90 offset 0,-0.5" : "center offset 0,-1");
    set_names(out, 'y', &p->y, f->y.step, LONGEST_NAME, "right offset -1.2,0");
    set_notes(out, p, f, sheet);
    set_boundary(out, p);
    if (p->map)
        put_map(out, p->map, f, sheet);
    else
        put_curves(out, p, false);
}

static void set_terminal(FILE *out, picture_format format, const page *sheet)
{
    if (format == AS_PNG)
        fprintf(out, "set terminal pngcairo noenhanced font 'sans,10' size %.0f,%.0f\n",
                sheet->width, sheet->height);
    else if (format == AS_PDF)
        fprintf(out,
                "set terminal pdfcairo noenhanced font 'sans,10' fontscale 0.72 size "
                "%.2fin,%.2fin\n",
                sheet->width / 100, sheet->height / 100);
    else
        fprintf(out,
                "set terminal svg noenhanced font 'sans-serif,%d' background 'white' size "
                "%.0f,%.0f\nset xtics offset 0,0.4\n",
                FONT_SIZE, sheet->width, sheet->height);
}

static void put_page(FILE *out, const picture *drawing, const picture_settings *settings)
{
    page sheet = lay_out(drawing, settings);
    set_terminal(out, settings->format, &sheet);
    fputs("set tics nomirror out scale 0.6\n"
          "set format cb '%.12g'\nset key reverse Left samplen 3\nset multiplot title ",
          out);
    put_lines(out, sheet.title);
    fputc('\n', out);
    for (size_t i = 0; i < drawing->count; i++)
        put_panel(out, &drawing->panels[i], &sheet.frames[i], &sheet);
    fputs("unset multiplot\n", out);
}

/* On a terminal a name gets so many characters, at about so many pixels for each. */
enum { TEXT_NAME = 14, TEXT_PIXELS = 7 };

static void put_text_panel(FILE *out, const panel *p, size_t width, size_t height)
{
    ranges r = ranges_of(p);
    double across = fmax(1, (double)width - TEXT_NAME), up = fmax(1, (double)height - 8);
    double x_step = p->x.discrete ? tic_step(&p->x, r.x, across, TEXT_NAME) : 0;
    double y_step = p->y.discrete ? tic_step(&p->y, r.y, up, 1) : 0;
    fputs("unset logscale\nunset label\nunset arrow\n", out);
    fprintf(out, "set lmargin %d\n", p->y.names.count ? TEXT_NAME + 2 : -1);
    set_text(out, "title", *p->title ? p->title : p->y.label);
    set_boundary(out, p);
    set_text(out, "xlabel", p->x.names.count ? " \n " : p->x.label);
    set_axis(out, 'x', &p->x, r.x, x_step);
    set_axis(out, 'y', &p->y, r.y, y_step);
    set_names(out, 'x', &p->x, x_step, (TEXT_NAME - 1) * TEXT_PIXELS, "center offset 0,-1");
    set_names(out, 'y', &p->y, y_step, TEXT_NAME * TEXT_PIXELS, "right offset -1,0");
    for (const note *n = p->notes; n < p->notes + p->note_count; n++) {
        bool on_the_right = n->x > (r.x.low + r.x.high) / 2;
        fputs("set label ", out);
        put_string(out, n->text);
        fprintf(out, " front at %.12e,%.12e %s\n", n->x, n->y,
                on_the_right ? "right offset -1,0" : "left offset 2,0");
    }
    if (p->map)
        put_map_as_text(out, p->map, height, width);
    else
        put_curves(out, p, true);
}

/* The panels follow each other down the page. */
static void put_text(FILE *out, const picture *drawing, const picture_settings *settings)
{
    size_t height = settings->height ? settings->height : 24;
    fprintf(out, "set terminal dumb nofeed noenhanced size %zu,%zu\nset key below\n",
            settings->width, height);
    if (settings->title)
        set_text(out, "multiplot layout 1,1 title", settings->title);
    for (size_t i = 0; i < drawing->count; i++) {
        put_text_panel(out, &drawing->panels[i], settings->width, height);
        fputs("unset multiplot\n", out);
    }
}

void write_script(FILE *script, const picture *drawing, const picture_settings *settings)
{
    fputs("set encoding utf8\n", script);
    (settings->format == AS_TEXT ? put_text : put_page)(script, drawing, settings);
}
