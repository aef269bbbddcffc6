#include "io/text/moment.h"

#include <math.h>
#include <time.h>

#include "io/text/ascii.h"
#include "io/text/decimal.h"

enum { MINUTE = 60, HOUR = 60 * MINUTE, DAY = 24 * HOUR };

/* Each take_ function moves *at past what it reads, and says whether that was there. */

static bool take_word(const char **at, const char *word)
{
    bool there = ml_starts_with_word(*at, word);
    *at += there ? strlen(word) : 0;
    return there;
}

static bool take_one_of(const char **at, const char *marks)
{
    bool there = **at && strchr(marks, **at);
    *at += there;
    return there;
}

static void skip_blanks(const char **at)
{
    *at += strspn(*at, " \t");
}

static size_t digits_at(const char *text)
{
    return strspn(text, "0123456789");
}

static bool take_number(const char **at, size_t least_digits, size_t most_digits, int *value)
{
    size_t count = 0;
    for (*value = 0; count < most_digits && ml_is_digit(**at); count++)
        *value = 10 * *value + (*(*at)++ - '0');
    return count >= least_digits;
}

static bool take_month(const char **at, int *month)
{
    static const char *const names[] = {"jan", "feb", "mar", "apr", "may", "jun",
                                        "jul", "aug", "sep", "oct", "nov", "dec"};
    for (*month = 1; *month <= 12; ++*month)
        if (take_word(at, names[*month - 1]))
            return true;
    return take_number(at, 1, 2, month);
}

typedef struct {
    int year, month, day;
} date;

static bool take_year_first(const char **at, date *d)
{
    bool compact = digits_at(*at) >= 8;
    return take_number(at, 4, 4, &d->year) && (compact || take_one_of(at, "-/.")) &&
           take_month(at, &d->month) && (compact || take_one_of(at, "-/.")) &&
           take_number(at, 1, 2, &d->day);
}

static bool take_year_last(const char **at, bool month_first, date *d)
{
    bool read = month_first ? take_month(at, &d->month) && take_one_of(at, "-/ ") &&
                                  take_number(at, 1, 2, &d->day)
                            : take_number(at, 1, 2, &d->day) && take_one_of(at, "-/. ") &&
                                  take_month(at, &d->month);
    if (!read || !take_one_of(at, "-/. "))
        return false;
    size_t digits = digits_at(*at);
    read = (digits == 2 || digits == 4) && take_number(at, 2, 4, &d->year);
    d->year += digits == 2 ? 2000 : 0;
    return read;
}

static bool take_date(const char **at, bool month_first, double *seconds)
{
    date d = {0};
    if (!(digits_at(*at) >= 4 ? take_year_first(at, &d) : take_year_last(at, month_first, &d)))
        return false;
    struct tm calendar = {.tm_year = d.year - 1900, .tm_mon = d.month - 1, .tm_mday = d.day};
    *seconds = (double)timegm(&calendar); /* which moves a day that does not exist */
    return calendar.tm_mon == d.month - 1 && calendar.tm_mday == d.day;
}

/* As pandas writes a duration. */
static bool take_days(const char **at, double *seconds)
{
    int days = 0;
    bool read = take_number(at, 1, 6, &days) && take_word(at, " days");
    *seconds = (double)days * DAY;
    return read;
}

static double take_fraction(const char **at)
{
    double digits = 0, scale = 1;
    if (**at && strchr(".,:", **at) && ml_is_digit((*at)[1]))
        for (++*at; ml_is_digit(**at); ++*at) {
            digits = 10 * digits + (**at - '0');
            scale *= 10;
        }
    return digits / scale;
}

static bool take_clock(const char **at, ml_moment *moment)
{
    int hours = 0, minutes = 0, seconds = 0;
    bool compact = moment->has_date && digits_at(*at) == 6;
    if (!take_number(at, 1, compact ? 2 : 5, &hours) || !(compact || take_word(at, ":")) ||
        !take_number(at, 1, 2, &minutes))
        return false;
    bool has_seconds = compact || take_word(at, ":");
    if (has_seconds && !take_number(at, 1, 2, &seconds))
        return false;
    const char *whole = *at;
    double fraction = take_fraction(at);
    bool lacks_hours = !has_seconds && *at != whole;
    skip_blanks(at);
    if (take_word(at, "am"))
        hours %= 12;
    else if (take_word(at, "pm"))
        hours = hours % 12 + 12;
    moment->period = lacks_hours ? HOUR : DAY;
    moment->clock = ((double)hours * MINUTE + minutes) * (lacks_hours ? 1 : MINUTE) + seconds;
    moment->clock += fraction;
    return minutes < 60 && seconds <= 60;
}

static bool take_zone(const char **at, ml_moment *moment)
{
    skip_blanks(at);
    if (!take_word(at, "z") && !take_word(at, "utc"))
        take_word(at, "gmt");
    int sign = **at == '-' ? -1 : 1, hours = 0, minutes = 0;
    if (!take_one_of(at, "+-"))
        return true;
    bool read = take_number(at, 1, 2, &hours);
    take_word(at, ":");
    take_number(at, 0, 2, &minutes);
    moment->clock -= sign * (hours * HOUR + minutes * MINUTE);
    return read;
}

bool ml_read_moment(const char *text, bool month_first, ml_moment *moment)
{
    *moment = (ml_moment){0};
    skip_blanks(&text);
    const char *rest = text;
    moment->has_date = strstr(text, " days") ? take_days(&rest, &moment->date)
                                             : take_date(&rest, month_first, &moment->date);
    if (moment->has_date) {
        text = rest;
        take_one_of(&text, "Tt_,");
    } else {
        moment->date = 0;
    }
    skip_blanks(&text);
    moment->has_clock = *text != '\0';
    if (moment->has_clock && !(take_clock(&text, moment) && take_zone(&text, moment)))
        return false;
    skip_blanks(&text);
    return *text == '\0' && (moment->has_date || moment->has_clock);
}

static bool read_stamp(const ml_stamps *stamps, size_t k, bool month_first, ml_moment *moment)
{
    ml_moment beside = {0};
    if (!ml_read_moment(stamps->moments[k], month_first, moment) ||
        (stamps->clocks && !ml_read_moment(stamps->clocks[k], month_first, &beside)))
        return false;
    moment->clock += beside.clock;
    return true;
}

/* Returns how many stamps were read. */
static size_t read_stamps(const ml_stamps *stamps, bool month_first, double *seconds)
{
    ml_moment first = {0}, moment;
    size_t read = 0;
    double turns = 0, previous = 0;
    for (size_t k = 0; k < stamps->count; k++) {
        seconds[k] = NAN;
        if (!read_stamp(stamps, k, month_first, &moment))
            continue;
        if (read == 0)
            first = moment;
        if (moment.has_date != first.has_date)
            continue;
        if (read++ > 0 && !moment.has_date && moment.clock < previous - moment.period / 2)
            turns += moment.period;
        previous = moment.clock;
        seconds[k] = (moment.date - first.date + turns) + (moment.clock - first.clock);
    }
    return read;
}

static double longest_step(const double *seconds, size_t count)
{
    double longest = 0;
    for (size_t k = 1; k < count; k++)
        longest = fmax(longest, fabs(seconds[k] - seconds[k - 1]));
    return longest;
}

void ml_elapsed_seconds(const ml_stamps *stamps, double *seconds)
{
    size_t month_first = read_stamps(stamps, true, seconds);
    double step = longest_step(seconds, stamps->count);
    size_t day_first = read_stamps(stamps, false, seconds);
    if (month_first > day_first ||
        (month_first == day_first && step < longest_step(seconds, stamps->count)))
        read_stamps(stamps, true, seconds);
}
