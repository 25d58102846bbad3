#include "dp_view.h"

#include "output.h"
#include "printable.h"
#include "program.h"
#include "terminal.h"

#include <string.h>

#define SAVE_CURSOR_NO_WRAP "\0337\033[H\033[?7l"
#define RESTORE_CURSOR_AND_WRAP "\033[?7h\0338"
#define CLEAR_SCREEN "\033[2J"
#define CLEAR_LINE "\033[K"
#define CLEAR_BELOW "\033[J"

#define REDRAW_US 100000U
#define PROMPT_LINES 4U /* the page, a complaint, the prompt, and the line that Enter moves to */
#define MAX_DIAGNOSIS_LINES 6U

typedef struct {
    char text[GSD_VALUE_SIZE];
} shown_t;

struct dp_view {
    const settings_t *settings;
    const gsd_station_t *station;
    gsd_value_t *values;
    size_t value_count;
    bool is_screen;

    /* What the lines have said so far. */
    shown_t *shown;
    char state[200];
    char diagnosis[4096];

    /* The screen. */
    size_t height; /* when the prompt was drawn; 0 if it has to be drawn again */
    size_t line;
    size_t first_row;
    size_t page_rows;
    int name_width;
    uint64_t due_us;
    char complaint[sizeof(mapfile_error_t)];
};

/* The value with what is known of it, or why there is none. */
static const char *words_of(char out[GSD_VALUE_SIZE], const gsd_value_t *value,
                            const dp_picture_t *picture)
{
    const bool is_good = picture->is_live && gsd_is_good(value, picture->inputs);
    if (!value->is_output) {
        return is_good ? gsd_value_text(out, value, picture->inputs, false) : "not valid";
    }
    if (picture->is_clear) {
        return "safe";
    }
    const size_t length = strlen(gsd_value_text(out, value, picture->outputs, false));
    (void)snprintf(out + length, GSD_VALUE_SIZE - length, "%s", is_good ? "" : " (not written)");
    return out;
}

static void add_finding(void *context, const char *words)
{
    dp_view_t *view = context;
    const size_t used = strlen(view->diagnosis);
    (void)snprintf(view->diagnosis + used, sizeof view->diagnosis - used, "%s\n", words);
}

/* Puts it into `view->diagnosis`, each finding with a newline. True if that has changed. */
static bool explain(dp_view_t *view, const dp_picture_t *picture)
{
    char before[sizeof view->diagnosis];
    memcpy(before, view->diagnosis, sizeof before);
    view->diagnosis[0] = '\0';
    gsd_explain_diagnosis(view->station, picture->diagnosis, picture->diagnosis_length, add_finding,
                          view);
    return strcmp(before, view->diagnosis) != 0;
}

/* ---- Lines ---- */

static void begin_event(const dp_view_t *view, const char *event)
{
    char time[TIME_SIZE];
    if (view->settings->json) {
        printf("{\"time\":\"%s\",\"event\":\"%s\"", output_timestamp(time, output_wall_us()),
               event);
    } else {
        printf("%s\t%s\t", output_time_of_day(time, output_wall_us()), event);
    }
}

static void print_text(const dp_view_t *view, const char *event, const char *text)
{
    begin_event(view, event);
    if (view->settings->json) {
        output_json_member("text", text);
    }
    puts(view->settings->json ? "}" : text);
}

static void print_diagnosis(const dp_view_t *view)
{
    char text[sizeof view->diagnosis];
    memcpy(text, view->diagnosis, sizeof text);
    for (char *line = strtok(text, "\n"); line != NULL; line = strtok(NULL, "\n")) {
        print_text(view, "diagnosis", line);
    }
    if (view->diagnosis[0] == '\0') {
        print_text(view, "diagnosis", "none");
    }
}

static void print_value(const dp_view_t *view, const gsd_value_t *value,
                        const dp_picture_t *picture, const char *words)
{
    begin_event(view, value->is_output ? "out" : "in");
    if (!view->settings->json) {
        printf("%s\t%s\n", value->name, words);
        return;
    }
    const bool is_safe = value->is_output && picture->is_clear;
    const bool is_good = !is_safe && picture->is_live && gsd_is_good(value, picture->inputs);
    const uint8_t *data = value->is_output ? picture->outputs : picture->inputs;
    char json[GSD_VALUE_SIZE];
    if (value->slot != NULL) {
        printf(",\"slot\":%lu", (unsigned long)value->slot->number);
    }
    output_json_member("name", value->slot != NULL ? value->slot->module->name : value->name);
    printf(",\"value\":%s,\"valid\":%s}\n",
           (value->is_output ? !is_safe : is_good) ? gsd_value_text(json, value, data, true)
                                                   : "null",
           is_good ? "true" : "false");
}

static void print_changes(dp_view_t *view, const dp_picture_t *picture)
{
    if (strcmp(view->state, picture->state) != 0) {
        (void)snprintf(view->state, sizeof view->state, "%s", picture->state);
        print_text(view, "state", picture->state);
    }
    if (explain(view, picture)) {
        print_diagnosis(view);
    }
    for (size_t i = 0; i < view->value_count && picture->cycles > 0U; i++) {
        char text[GSD_VALUE_SIZE];
        const char *words = words_of(text, &view->values[i], picture);
        if (strcmp(view->shown[i].text, words) != 0) {
            (void)snprintf(view->shown[i].text, GSD_VALUE_SIZE, "%s", words);
            print_value(view, &view->values[i], picture, words);
        }
    }
}

/* ---- The screen. It is drawn above the prompt, and leaves what is being typed alone. ---- */

static void end_line(dp_view_t *view)
{
    fputs(CLEAR_LINE "\n", stdout);
    view->line++;
}

static void draw_diagnosis(dp_view_t *view)
{
    const char *rest = view->diagnosis[0] != '\0' ? view->diagnosis : "none\n";
    for (size_t count = 0; *rest != '\0' && count < MAX_DIAGNOSIS_LINES; count++) {
        const size_t length = strcspn(rest, "\n");
        printf("%-11s%.*s", count == 0U ? "Diagnosis:" : "", (int)length, rest);
        rest += length + (rest[length] == '\n' ? 1U : 0U);
        if (*rest != '\0' && count + 1U == MAX_DIAGNOSIS_LINES) {
            fputs(", and more: pipe the output to see all", stdout);
        }
        end_line(view);
    }
}

static void draw_values(dp_view_t *view, const dp_picture_t *picture)
{
    const size_t taken = view->line + PROMPT_LINES;
    view->page_rows = view->height > taken ? view->height - taken : 0U;
    for (size_t i = view->first_row; i < view->first_row + view->page_rows; i++) {
        char text[GSD_VALUE_SIZE];
        if (i < view->value_count) {
            const gsd_value_t *value = &view->values[i];
            printf("%-4s%s%*s", value->is_output ? "out" : "in", value->name,
                   view->name_width - printable_width(value->name) + 2, "");
            fputs(words_of(text, value, picture), stdout);
        }
        end_line(view);
    }
    if (view->first_row > 0U || view->page_rows < view->value_count) {
        printf("from row %zu of %zu; Enter turns the page", view->first_row + 1U,
               view->value_count);
    }
    end_line(view);
}

static void draw_screen(dp_view_t *view, const dp_picture_t *picture)
{
    if (view->height != terminal_height()) {
        view->height = terminal_height();
        printf(CLEAR_SCREEN "\033[%zu;1H%s, safe or quit> ", view->height - 1U,
               view->station->points != NULL ? "NAME=VALUE" : "SLOT=N,N,...");
    }
    view->line = 0;
    printf(SAVE_CURSOR_NO_WRAP "Station %lu, %s: %s; cycle %lu",
           (unsigned long)view->settings->station.value, view->station->file->model, picture->state,
           (unsigned long)picture->cycles);
    end_line(view);
    fputs("This master passes no token, and must be the only one on the line.", stdout);
    end_line(view);
    (void)explain(view, picture);
    draw_diagnosis(view);
    end_line(view);
    draw_values(view, picture);
    printf("%s" CLEAR_LINE RESTORE_CURSOR_AND_WRAP, view->complaint);
}

void dp_view_update(dp_view_t *view, const dp_picture_t *picture)
{
    const bool is_new = strcmp(view->state, picture->state) != 0;
    if (!view->is_screen) {
        print_changes(view, picture);
    } else if (is_new || program_is_stopping() || frl_posix_uptime_us() >= view->due_us) {
        (void)snprintf(view->state, sizeof view->state, "%s", picture->state);
        view->due_us = frl_posix_uptime_us() + REDRAW_US;
        draw_screen(view, picture);
    }
    program_finish_output();
}

void dp_view_answer(dp_view_t *view, const char *complaint)
{
    view->height = 0;
    view->due_us = 0;
    (void)snprintf(view->complaint, sizeof view->complaint, "%s",
                   complaint != NULL ? complaint : "");
    if (complaint != NULL && !view->is_screen) {
        program_log("%s", complaint);
    }
}

void dp_view_turn_page(dp_view_t *view)
{
    view->first_row += view->page_rows;
    view->first_row = view->first_row < view->value_count ? view->first_row : 0U;
}

void dp_view_close(const dp_view_t *view)
{
    if (view->is_screen) {
        fputs("\r" CLEAR_BELOW, stdout);
        program_finish_output();
    }
}

dp_view_t *dp_view_open(const settings_t *settings, const gsd_station_t *station)
{
    dp_view_t *view = program_allocate(1, sizeof *view);
    view->settings = settings;
    view->station = station;
    view->is_screen = terminal_is_interactive(stdout) && !settings->json && !settings->trace &&
                      settings->polls == 0U;
    view->value_count = gsd_list_values(station, NULL);
    view->values = program_allocate(view->value_count + 1U, sizeof *view->values);
    view->shown = program_allocate(view->value_count + 1U, sizeof *view->shown);
    (void)gsd_list_values(station, view->values);
    for (size_t i = 0; i < view->value_count; i++) {
        const int width = printable_width(view->values[i].name);
        view->name_width = width > view->name_width ? width : view->name_width;
        view->shown[i].text[0] = '\n'; /* unlike any value, an empty text too */
    }
    return view;
}
