#include <multilin/core.h>

const char *ml_version(void)
{
    return ML_VERSION;
}

ml_context ml_context_defaults(void)
{
    return (ml_context){.seed = 1};
}

const char *ml_stop_name(ml_stop stop)
{
    switch (stop) {
    case ML_CONVERGED:
        return "converged";
    case ML_MAX_ITERATIONS:
        return "max-iterations";
    case ML_STALLED:
        return "stalled";
    case ML_DEGENERATE:
        return "degenerate";
    case ML_RANK_DEFICIENT:
        return "rank-deficient";
    }
    return "unknown";
}
