/* The rank that the multilinear singular values point to. */
#include <float.h>
#include <math.h>

#include "cpd/rank/rank.h"
#include "cpd/tuning.h"
#include "tensor/tucker.h"

/* The most independent fibres that mode n can have. Centring or symmetry make even noise fall to
 * nothing after so many singular values. */
static size_t room_in_mode(const ml_data *A, const ml_tucker *tucker, size_t n)
{
    ml_structure structure = ml_structure_of(A);
    size_t own = 0, others = 1;
    for (size_t m = 0; m < A->order; m++) {
        size_t size = ml_min(tucker->core.shape[m], A->shape[m] - (structure.centred >> m & 1U));
        if (m == n)
            own = size;
        else
            others = structure.symmetric && n > 1 && m == 1 ? size * (size + 1) / 2 : others * size;
    }
    return ml_min(own, others);
}

/* The last place where the values of mode n have a wide gap, or 0. With missing cells as zeros,
 * only the first half mean anything. */
static size_t last_gap(const ml_data *A, const ml_tucker *tucker, size_t n)
{
    const double *s = tucker->sv[n]->data, nothing = FLT_EPSILON * s[0];
    size_t count = ml_max(1, room_in_mode(A, tucker, n));
    for (size_t r = A->missing ? count / 2 : count - 1; r > 0; r--)
        if (s[r - 1] > ML_WIDE_GAP * s[r] && s[r - 1] > nothing)
            return r;
    return 0;
}

ml_gap ml_singular_value_gap(ml_work *work, const ml_data *A)
{
    ml_gap gap = {1, 0};
    bool settled = false;
    for (size_t look = ML_FIRST_SINGULAR_VALUES; look <= ML_MOST_SINGULAR_VALUES && !settled;
         look *= 2) {
        ml_mark mark = ml_work_mark(work);
        size_t sizes[ML_MAX_ORDER] = {0};
        for (size_t n = 0; n < A->order; n++)
            sizes[n] = ml_min(A->shape[n], look);
        ml_tucker tucker = ml_compress_quickly(work, A, sizes, look);
        if (ml_failed(work))
            return gap;

        /* Look further unless the core is the whole, or the values have levelled out after a gap.
         */
        settled = tucker.core.norm >= (1 - 1e-12) * A->norm;
        for (size_t n = 0; n < A->order; n++) {
            size_t r = last_gap(A, &tucker, n);
            const double *s = tucker.sv[n]->data;
            if (r < gap.rank)
                continue;
            double length = (double)A->shape[n];
            gap = (ml_gap){r, pow(s[r - 1] / (sqrt(length) + sqrt((double)A->cells / length)), 2)};
            settled |= r > 1 && r + ML_PLATEAU < sizes[n] && s[r] < 2 * s[sizes[n] - 1];
        }
        ml_release(work, mark);
    }
    return gap;
}
