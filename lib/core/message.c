/* Failures, warnings and doubts, worded for the kind of caller. */
#include <stdio.h>
#include <string.h>

#include "core/work.h"

enum { LENGTH = sizeof((ml_context *)NULL)->message };

void ml_vformat(const ml_work *work, char *text, size_t size, const char *format, va_list arguments)
{
    char chosen[LENGTH];
    size_t used = 0;
    while (*format && used + 1 < sizeof chosen) {
        const char *bar = *format == '{' ? strchr(format, '|') : NULL;
        const char *close = bar ? strchr(bar, '}') : NULL;
        if (!close) {
            chosen[used++] = *format++;
            continue;
        }
        const char *from = work->context->command_line ? format + 1 : bar + 1;
        const char *end = work->context->command_line ? bar : close;
        while (from < end && used + 1 < sizeof chosen)
            chosen[used++] = *from++;
        format = close + 1;
    }
    chosen[used] = '\0';
    vsnprintf(text, size, chosen, arguments);
}

void ml_format_text(const ml_work *work, char *text, size_t size, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    ml_vformat(work, text, size, format, arguments);
    va_end(arguments);
}

void ml_fail(ml_work *work, ml_status status, const char *format, ...)
{
    if (ml_failed(work))
        return;
    work->status = status;
    va_list arguments;
    va_start(arguments, format);
    ml_vformat(work, work->context->message, LENGTH, format, arguments);
    va_end(arguments);
}

static void warn(ml_work *work, const char *format, va_list arguments)
{
    if (ml_failed(work) || !work->context->on_warning)
        return;
    char message[LENGTH];
    ml_vformat(work, message, sizeof message, format, arguments);
    work->context->on_warning(work->context->user, message);
}

void ml_warn(ml_work *work, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    warn(work, format, arguments);
    va_end(arguments);
}

void ml_raise_doubt(ml_work *work, ml_doubt doubt, const char *format, ...)
{
    work->doubts |= (ml_doubts)doubt;
    va_list arguments;
    va_start(arguments, format);
    warn(work, format, arguments);
    va_end(arguments);
}

void ml_progress(ml_work *work, const char *stage, size_t iteration, double error)
{
    if (work->context->on_progress)
        work->context->on_progress(work->context->user, stage, iteration, error);
}
