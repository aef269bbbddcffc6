/* Finding a place for the name of a point. */
#include <math.h>

#include "tensor-plot/layout.h"
#include "tensor-plot/text.h"

enum {
    MARK = 10,      /* the side of a point's mark */
    MOST_LINES = 8, /* that a name may move up or down */
};

static double overlap(box a, box b)
{
    double width = fmin(a.left + a.width, b.left + b.width) - fmax(a.left, b.left);
    double height = fmin(a.top + a.height, b.top + b.height) - fmax(a.top, b.top);
    return fmax(width, 0) * fmax(height, 0);
}

static box mark_at(const frame *f, double x, double y)
{
    range across = f->ranges.x, up = f->ranges.y;
    return (box){
        f->plot.left + f->plot.width * (x - across.low) / (across.high - across.low) - MARK / 2.0,
        f->plot.top + f->plot.height * (up.high - y) / (up.high - up.low) - MARK / 2.0, MARK, MARK};
}

static box moved_inside(box b, box bounds)
{
    b.left = fmax(bounds.left + 2, fmin(b.left, bounds.left + bounds.width - b.width));
    b.top = fmax(bounds.top, fmin(b.top, bounds.top + bounds.height - b.height));
    return b;
}

/* The area that it would hide. To hide another name is worse than to hide a point. */
static double hidden_by(box text, const panel *p, const frame *f, const placed_note *placed,
                        size_t count)
{
    double area = 0;
    for (size_t k = 0; k < count; k++)
        area += 10 * overlap(text, placed[k].text);
    for (const curve *c = p->curves; c < p->curves + p->count; c++)
        for (size_t i = 0; i < c->y.size; i++)
            if (isfinite(x_at(c, i) + gsl_vector_get(&c->y, i)))
                area += overlap(text, mark_at(f, x_at(c, i), gsl_vector_get(&c->y, i)));
    return area;
}

/* Tries the right and the left of the point, ever farther above and below it. */
static placed_note place(const panel *p, const frame *f, const placed_note *placed, size_t k)
{
    box mark = mark_at(f, p->notes[k].x, p->notes[k].y);
    placed_note best = {wrapped(p->notes[k].text, f->plot.width * 0.7), .x = mark.left + MARK / 2.0,
                        .y = mark.top + MARK / 2.0};
    box text = {.width = widest(best.lines), .height = (double)best.lines.count * LINE_HEIGHT};
    double least = INFINITY;
    for (int lines = 0; lines <= MOST_LINES; lines++)
        for (int corner = 0; corner < 4; corner++) {
            double gap = lines ? 1.5 * MARK : 0.75 * MARK;
            text.left = corner & 1 ? best.x - gap - text.width : best.x + gap;
            text.top = best.y - text.height / 2 + (corner & 2 ? lines : -lines) * LINE_HEIGHT;
            box inside = moved_inside(text, f->plot);
            double cost = hidden_by(inside, p, f, placed, k) + lines;
            if (cost < least) {
                least = cost;
                best.text = inside;
            }
        }
    return best;
}

void place_notes(const panel *p, const frame *f, placed_note *placed)
{
    for (size_t k = 0; k < p->note_count; k++)
        placed[k] = place(p, f, placed, k);
}
