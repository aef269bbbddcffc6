#include <multilin/core.h>
#include <stdio.h>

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

ml_doubt_words ml_doubts_text(ml_doubts doubts)
{
    static const char *const words[] = {"unconfirmed",          "not-unique", "insignificant",
                                        "extrapolated",         "outliers",   "poor-fit",
                                        "correlated-residuals", "feedback",   "nonlinear"};
    ml_doubt_words out = {"none"};
    size_t used = 0;
    for (size_t bit = 0; bit < sizeof words / sizeof *words; bit++)
        if (doubts >> bit & 1U)
            used += (size_t)snprintf(out.text + used, sizeof out.text - used, "%s%s",
                                     used ? " " : "", words[bit]);
    return out;
}
