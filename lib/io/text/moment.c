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

/* One of the names, whole or by its first three letters. Returns its number from 1, or 0. */
static int take_name(const char **at, const char *const *names)
{
    for (int i = 0; names[i]; i++)
        if (take_word(at, names[i]) ||
            take_word(at, (char[]){names[i][0], names[i][1], names[i][2], 0}))
            return i + 1;
    return 0;
}

static int take_month_name(const char **at)
{
    static const char *const names[] = {"january",  "february", "march",  "april",     "may",
                                        "june",     "july",     "august", "september", "october",
                                        "november", "december", NULL};
    return take_name(at, names);
}

static bool take_month(const char **at, int *month)
{
    *month = take_month_name(at);
    return *month > 0 || take_number(at, 1, 2, month);
}

static void skip_weekday(const char **at)
{
    static const char *const names[] = {"monday", "tuesday",  "wednesday", "thursday",
                                        "friday", "saturday", "sunday",    NULL};
    if (take_name(at, names))
        *at += strspn(*at, ", ");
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
    if (!read || !(take_word(at, ", ") || take_one_of(at, "-/. ")))
        return false;
    size_t digits = digits_at(*at);
    read = (digits == 2 || digits == 4) && take_number(at, 2, 4, &d->year);
    d->year += digits == 2 ? 2000 : 0;
    return read;
}

static bool seconds_at_start(date d, double *seconds)
{
    struct tm calendar = {.tm_year = d.year - 1900, .tm_mon = d.month - 1, .tm_mday = d.day};
    *seconds = (double)timegm(&calendar); /* which moves a day that does not exist */
    return calendar.tm_mon == d.month - 1 && calendar.tm_mday == d.day;
}

static bool take_date(const char **at, bool month_first, double *seconds)
{
    date d = {0};
    return (digits_at(*at) >= 4 ? take_year_first(at, &d) : take_year_last(at, month_first, &d)) &&
           seconds_at_start(d, seconds);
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
    if (!take_number(at, 1, compact ? 2 : 5, &hours))
        return false;
    const char mark[] = {**at, 0}; /* the same stands before the seconds */
    const char *marks = moment->has_date ? ":-." : ":";
    if (!(compact || take_one_of(at, marks)) || !take_number(at, 1, 2, &minutes))
        return false;
    bool has_seconds = compact || take_word(at, mark);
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
    else
        moment->two_fields = !has_seconds && !lacks_hours;
    moment->period = lacks_hours ? HOUR : DAY;
    moment->clock = ((double)hours * MINUTE + minutes) * (lacks_hours ? 1 : MINUTE) + seconds;
    moment->clock += fraction;
    return minutes < 60 && seconds <= 60;
}

static bool take_zone(const char **at, ml_moment *moment)
{
    skip_blanks(at);
    size_t capitals = strspn(*at, "ABCDEFGHIJKLMNOPQRSTUVWXYZ");
    moment->has_offset = take_word(at, "z") || take_word(at, "utc");
    if (!moment->has_offset && !take_word(at, "gmt") && capitals >= 3 && capitals <= 5)
        *at += capitals;
    int sign = **at == '-' ? -1 : 1, hours = 0, minutes = 0;
    if (!take_one_of(at, "+-"))
        return true;
    moment->has_offset = true;
    bool read = take_number(at, 1, 2, &hours);
    take_word(at, ":");
    take_number(at, 0, 2, &minutes);
    moment->clock -= sign * (hours * HOUR + minutes * MINUTE);
    return read;
}

/* As ctime() and date(1) print it, with the clock before the year. */
static bool read_year_after_clock(const char *text, ml_moment *moment)
{
    date d = {.month = take_month_name(&text)};
    *moment = (ml_moment){.has_date = true, .has_clock = true};
    skip_blanks(&text);
    if (d.month == 0 || !take_number(&text, 1, 2, &d.day) || !take_word(&text, " ") ||
        !take_clock(&text, moment) || !take_zone(&text, moment))
        return false;
    skip_blanks(&text);
    return take_number(&text, 4, 4, &d.year) && *text == '\0' && seconds_at_start(d, &moment->date);
}

bool ml_read_moment(const char *text, bool month_first, ml_moment *moment)
{
    skip_blanks(&text);
    skip_weekday(&text);
    if (read_year_after_clock(text, moment))
        return true;
    *moment = (ml_moment){0};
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
    moment->has_offset |= beside.has_offset;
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
            turns += moment.two_fields && previous > DAY ? MINUTE * HOUR : moment.period;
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

static void read_in_best_order(const ml_stamps *stamps, double *seconds)
{
    size_t month_first = read_stamps(stamps, true, seconds);
    double step = longest_step(seconds, stamps->count);
    size_t day_first = read_stamps(stamps, false, seconds);
    if (month_first > day_first ||
        (month_first == day_first && step < longest_step(seconds, stamps->count)))
        read_stamps(stamps, true, seconds);
}

/* Clocks are changed on the hour, early on a Sunday in spring or autumn. */
static bool may_follow_clock_change(const ml_stamps *stamps, size_t k, bool month_first,
                                    double step)
{
    ml_moment moment;
    struct tm day;
    if (!read_stamp(stamps, k, month_first, &moment) || !moment.has_date || moment.has_offset ||
        !gmtime_r(&(time_t){(time_t)moment.date}, &day))
        return false;
    int month = day.tm_mon + 1;
    return day.tm_wday == 0 && (month == 3 || month == 4 || (month >= 9 && month <= 11)) &&
           moment.clock < 5 * HOUR && fmod(moment.clock, HOUR) <= step;
}

/* Returns the first sample after a change, or 0. A record of one night does not show the order of
 * day and month, so either will do. */
static size_t undo_clock_changes(const ml_stamps *stamps, double *seconds)
{
    size_t first = 0;
    for (size_t k = 1; k < stamps->count && stamps->count > 2; k++) {
        double step = seconds[k] - seconds[k - 1];
        size_t other = k > 1 ? k - 1 : stamps->count - 1;
        double usual = seconds[other] - seconds[other - 1];
        double jump = HOUR * round((step - usual) / HOUR);
        bool by_an_hour = step > 0 ? jump == HOUR && step >= HOUR : jump == -HOUR && step >= -HOUR;
        if (!by_an_hour || !(may_follow_clock_change(stamps, k, false, step - jump) ||
                             may_follow_clock_change(stamps, k, true, step - jump)))
            continue;
        for (size_t later = k; later < stamps->count; later++)
            seconds[later] -= jump;
        first = first ? first : k;
    }
    return first;
}

/* Whether clocks like 12:30 go from the fifties back to 0, as only minutes do. */
static bool counts_minutes(const ml_stamps *stamps)
{
    ml_moment before = {0}, moment;
    for (size_t k = 0; k < stamps->count; k++) {
        if (!read_stamp(stamps, k, false, &moment))
            continue;
        if (before.clock > DAY && moment.clock < before.clock - moment.period / 2)
            return true;
        before = moment;
    }
    return false;
}

ml_stamp_guesses ml_elapsed_seconds(const ml_stamps *stamps, double *seconds)
{
    read_in_best_order(stamps, seconds);
    ml_moment first;
    if (stamps->count == 0 || !read_stamp(stamps, 0, false, &first) || first.has_date ||
        !first.two_fields)
        return (ml_stamp_guesses){.clock_change = undo_clock_changes(stamps, seconds)};
    bool minutes = counts_minutes(stamps);
    for (size_t k = 0; minutes && k < stamps->count; k++)
        seconds[k] /= MINUTE;
    return (ml_stamp_guesses){.hours_and_minutes = !minutes};
}
