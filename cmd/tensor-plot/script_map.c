/* Maps in a gnuplot script. */
#include <math.h>

#include "tensor-plot/raster.h"
#include "tensor-plot/script.h"
#include "tensor-plot/text.h"

/* Viridis, and Moreland's cool to warm. Neither has white in it, which is left for what is missing.
 */
static const char *const sequential =
    "0 '#440154', 1 '#472d7b', 2 '#3b528b', 3 '#2c728e', 4 '#21918c', 5 '#28ae80', 6 '#5ec962', "
    "7 '#addc30', 8 '#fde725'";
static const char *const diverging =
    "0 '#3b4cc0', 1 '#8db0fe', 2 '#dddddd', 3 '#f4987a', 4 '#b40426'";

/* Enough to tell the colours apart, whatever the mean. */
static int digits_for(range colours)
{
    double largest = fmax(fabs(colours.low), fabs(colours.high));
    return 4 + (int)ceil(log10(largest / (colours.high - colours.low)) + 0.5);
}

/* As gnuplot's nonuniform matrix: a row of x, and then rows of y and the values. */
static void put_image(FILE *out, const char *name, const map *image)
{
    int digits = digits_for(image->colours);
    fprintf(out, "%s << e\n%zu", name, image->x.size);
    for (size_t j = 0; j < image->x.size; j++)
        fprintf(out, " %.12g", image->x.data[j]);
    for (size_t i = 0; i < image->y.size; i++) {
        fprintf(out, "\n%.12g", image->y.data[i]);
        for (size_t j = 0; j < image->x.size; j++)
            if (isfinite(ML_AT(&image->z, i, j)))
                fprintf(out, " %.*g", digits, ML_AT(&image->z, i, j));
            else
                fputs(" NaN", out);
    }
    fputs("\ne\n", out);
}

/* At round values, except at zero, where a line would only trace the noise. False if there are
 * none.
 */
static bool put_contours(FILE *out, const map *m, const map *image)
{
    double step = round_step(m->colours, 1.5 * CONTOUR_LEVELS);
    map means = averaged(image, CONTOUR_BLOCKS);
    if (!m->continuous || is_flat(values_of(&means)) || roughness(m) > MOST_ROUGHNESS * step)
        return false;
    put_image(out, "$means", &means);
    fputs("set cntrparam levels discrete", out);
    const char *separator = " ";
    double below = floor(m->colours.low / step);
    for (int k = 1; k <= 2 * CONTOUR_LEVELS && (below + k) * step < m->colours.high; k++)
        if (below + k != 0) {
            fprintf(out, "%s%.12e", separator, (below + k) * step);
            separator = ", ";
        }
    fputs("\nset contour\nunset surface\nset table $contours\nsplot $means nonuniform matrix\n"
          "unset table\n",
          out);
    return true;
}

static void set_colour_bar(FILE *out, const map *m, const frame *f, const page *sheet)
{
    fprintf(out,
            "set palette defined (%s)\nset cbrange [%.12e:%.12e]\nunset cbtics\nset cbtics out "
            "nomirror scale 0.6 %.12e\n",
            m->diverging ? diverging : sequential, m->colours.low, m->colours.high,
            f->colours.step);
    if (m->ends_at_zero)
        fprintf(out, "set cbtics add ('%s 0' 0)\n", m->colours.low == 0 ? "≤" : "≥");
    fputs("set colorbox user origin ", out);
    put_place(out, sheet, f->plot.left + f->plot.width + 10, f->plot.top + f->plot.height);
    fprintf(out, " size screen %.6f,%.6f\n", 14 / sheet->width, f->plot.height / sheet->height);
    if (m->label) {
        fputs("set label ", out);
        put_string(out, m->label);
        fputs(" center rotate by 90 at ", out);
        put_place(out, sheet, f->cell.left + f->cell.width - LINE_HEIGHT - 4,
                  f->plot.top + f->plot.height / 2);
        fputc('\n', out);
    }
}

void put_map(FILE *out, const map *m, const frame *f, const page *sheet)
{
    map image = rasterized(m, pixels_for(&m->y), pixels_for(&m->x));
    put_image(out, "$map", &image);
    bool contoured = put_contours(out, m, &image);
    set_colour_bar(out, m, f, sheet);
    fputs("plot $map nonuniform matrix with image notitle", out);
    if (contoured)
        fprintf(out, ", $contours with lines linecolor rgb '#%s' linewidth 0.6 notitle",
                m->diverging ? "404040" : "101010");
    fputc('\n', out);
}

void put_map_as_text(FILE *out, const map *m, size_t rows, size_t columns)
{
    map image = rasterized(m, rows, columns);
    range colours = m->colours;
    fprintf(out, "set x2label 'from %.4g (0) to %.4g (9)'\n", colours.low, colours.high);
    fputs("plot NaN notitle, '-' using 1:2:3 with labels notitle\n", out);
    for (size_t i = 0; i < rows; i++)
        for (size_t j = 0; j < columns; j++) {
            double share = (ML_AT(&image.z, i, j) - colours.low) / (colours.high - colours.low);
            if (isfinite(share))
                fprintf(out, "%.12g %.12g %.0f\n", image.x.data[j], image.y.data[i],
                        fmax(0, fmin(9, floor(10 * share))));
        }
    fputs("e\nunset x2label\n", out);
}
