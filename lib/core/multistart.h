/* When a search from random starts may stop, and when its best minimum may be believed. */
#ifndef ML_CORE_MULTISTART_H
#define ML_CORE_MULTISTART_H

#include <stdbool.h>
#include <stddef.h>

/* Of so many independent starts, so many reached the lowest minimum that is known. */
typedef struct {
    size_t starts, hits;
} ml_tally;

/* Whether a better minimum would most likely have been met. */
bool ml_searched_enough(ml_tally tally);

/* Whether a search that had to stop sooner has still confirmed its minimum. */
bool ml_is_confirmed(ml_tally tally);

#endif
