/* A minimum that draws the share p of the starts is missed by n of them with the chance (1 - p)^n.
 * Where all starts agree there is no sign of a second basin, and 16 starts miss one with p = 1/4
 * once in a hundred searches. The more of them end elsewhere, the more basins there are and the
 * smaller the best may be, so the count rises to 116, which does the same for p = 1/25.
 *
 * A lowest minimum that was met only a few times is itself that rare, and then a lower one is about
 * as likely to have been missed. */
#include "core/multistart.h"

enum { UNANIMOUS_STARTS = 16, FURTHER_STARTS = 100, LEAST_HITS = 6, AMPLE_HITS = 12 };

bool ml_searched_enough(ml_tally tally)
{
    return tally.hits >= LEAST_HITS &&
           tally.starts >=
               UNANIMOUS_STARTS + FURTHER_STARTS * (tally.starts - tally.hits) / tally.starts;
}

bool ml_is_confirmed(ml_tally tally)
{
    return ml_searched_enough(tally) ||
           (tally.hits >= LEAST_HITS &&
            (4 * tally.hits >= tally.starts || tally.hits >= AMPLE_HITS));
}
