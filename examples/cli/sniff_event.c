#include "sniff_event.h"

#include "output.h"
#include "program.h"

static void print_json(const sniff_event_t *event, uint64_t wall_us)
{
    char time[TIME_SIZE];
    printf("{\"time\":\"%s\",\"event\":\"%s\"", output_timestamp(time, wall_us), event->name);
    if (event->facts != NULL) {
        if (event->facts->kind == FRL_FRAME_DP) {
            printf(",\"station\":%u", event->facts->unit);
        } else {
            printf(",\"device\":%u,\"function\":%u", event->facts->unit, event->facts->function);
        }
        if (event->facts->exception != FRL_EX_NONE) {
            printf(",\"exception\":%u", event->facts->exception);
        }
        if (event->facts->answers_request) {
            printf(",\"after_ms\":%.1f", event->after_ms);
        }
    }
    if (event->frame != NULL) {
        fputs(",\"bytes\":\"", stdout);
        output_hex(stdout, event->frame->bytes, event->frame->count);
        putchar('"');
    }
    output_json_member("text", event->words);
    puts("}");
}

static void print_line(const sniff_event_t *event, uint64_t wall_us)
{
    char time[TIME_SIZE];
    printf("%s  ", output_time_of_day(time, wall_us));
    if (event->facts == NULL) {
        fputs("dropped ", stdout);
        output_hex(stdout, event->frame->bytes, event->frame->count);
        printf(": %s\n", event->words);
    } else if (event->facts->answers_request) {
        printf("  %s (after %.1f ms)\n", event->words, event->after_ms);
    } else {
        puts(event->words);
    }
}

void sniff_event_print(const settings_t *settings, const sniff_event_t *event, uint64_t wall_us)
{
    if (settings->json) {
        print_json(event, wall_us);
    } else {
        print_line(event, wall_us);
    }
    program_finish_output();
}
