#include "output.h"

#include "mapfile.h"

#include <time.h>

uint64_t output_wall_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_REALTIME, &now);
    return (uint64_t)now.tv_sec * 1000000U + (uint64_t)now.tv_nsec / 1000U;
}

static const char *format_time(char out[TIME_SIZE], uint64_t wall_us, bool is_utc)
{
    const time_t seconds = (time_t)(wall_us / 1000000U);
    struct tm parts;
    const size_t length =
        is_utc ? strftime(out, TIME_SIZE, "%Y-%m-%dT%H:%M:%S", gmtime_r(&seconds, &parts))
               : strftime(out, TIME_SIZE, "%H:%M:%S", localtime_r(&seconds, &parts));
    snprintf(out + length, TIME_SIZE - length, ".%03u%s", (unsigned)(wall_us / 1000U % 1000U),
             is_utc ? "Z" : "");
    return out;
}

const char *output_timestamp(char out[TIME_SIZE], uint64_t wall_us)
{
    return format_time(out, wall_us, true);
}

const char *output_time_of_day(char out[TIME_SIZE], uint64_t wall_us)
{
    return format_time(out, wall_us, false);
}

void output_hex(FILE *out, const uint8_t *bytes, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        fprintf(out, i == 0 ? "%02X" : " %02X", bytes[i]);
    }
}

void output_json_member(const char *key, const char *text)
{
    printf(",\"%s\":", key);
    mapfile_print_json_string(stdout, text);
}
