#include "hammerstein-fit/settings.h"

#include <string.h>

#include "hammerstein/basis.h"

static size_t parse_order(const char *name, const char *text, size_t least)
{
    cli_option option = {name, .kind = CLI_COUNT_OR_AUTO, .value = "N|auto", .least = least};
    return strcmp(text, "auto") == 0 ? ML_HAMMERSTEIN_AUTO : cli_parse_count(&option, text);
}

/* The value for one input; an option with a single value gives it to all. */
static size_t order_of(const char *name, cli_texts list, size_t least, size_t input,
                       size_t otherwise)
{
    return list.count == 0 ? otherwise
                           : parse_order(name, list.values[ml_min(input, list.count - 1)], least);
}

static ml_hammerstein_orders orders_of(const fit_settings *s, size_t input)
{
    const size_t open = ML_HAMMERSTEIN_AUTO;
    return (ml_hammerstein_orders){
        .degree = order_of("degree", s->degree, 1, input, open),
        .knots = order_of("knots", s->knots, 2, input, open),
        .lags = order_of("lags", s->lags, 1, input, open),
        .delay = order_of("delay", s->delay, 0, input, open),
        .poles = order_of("poles", s->poles, 0, input, s->automatic ? open : 0)};
}

void check_settings(const fit_settings *s)
{
    orders_of(s, 0);
    if (ml_is_spline(s->options.basis) && s->degree.count > 0)
        cli_fail(CLI_EXIT_USAGE, "--degree is for a polynomial; give a spline --knots");
    if (!ml_is_spline(s->options.basis) && s->knots.count > 0)
        cli_fail(CLI_EXIT_USAGE,
                 "--knots is for a spline; add --basis linear-spline or cubic-spline");
}

static void check_count(const char *name, cli_texts list, size_t inputs)
{
    if (list.count > 1 && list.count != inputs)
        cli_fail(CLI_EXIT_USAGE,
                 "--%s has %zu values for %zu input%s; give one, or one for each input of -u", name,
                 list.count, inputs, inputs == 1 ? "" : "s");
}

ml_hammerstein_options options_for(const fit_settings *s, size_t inputs)
{
    check_count("degree", s->degree, inputs);
    check_count("knots", s->knots, inputs);
    check_count("lags", s->lags, inputs);
    check_count("poles", s->poles, inputs);
    check_count("delay", s->delay, inputs);
    ml_hammerstein_orders *orders = cli_alloc(inputs, sizeof *orders);
    for (size_t p = 0; p < inputs; p++)
        orders[p] = orders_of(s, p);
    ml_hammerstein_options options = s->options;
    options.orders = orders;
    options.offset = !s->no_offset;
    if (!s->automatic)
        return options;
    options.output_degree =
        cli_given("output-degree") ? options.output_degree : ML_HAMMERSTEIN_AUTO;
    options.noise_order = cli_given("noise-order") ? options.noise_order : ML_HAMMERSTEIN_AUTO;
    options.choose_basis = !cli_given("basis") && !cli_given("degree");
    options.choose_trend = true;
    return options;
}
