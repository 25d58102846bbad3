#include "dp_station.h"

#include "program.h"

#include <stdlib.h>

static void free_file(void *file)
{
    gsdfile_free(file);
}

const gsdfile_t *dp_station_load(const settings_t *settings, const char *path)
{
    gsdfile_t *file = program_allocate(1, sizeof *file);
    mapfile_error_t error;
    if (!gsdfile_load(file, path, settings->encoding, &error)) {
        program_refuse_file(error.message);
    }
    program_at_exit(free_file, file);
    return file;
}

__attribute__((noreturn)) static void refuse(const mapfile_error_t *error, const char *path)
{
    program_log("%s", error->message);
    program_hint("'ferrule dp show %s' lists the modules and parameters.", path);
    exit(PROGRAM_MISUSED);
}

const gsd_station_t *dp_station_build(const settings_t *settings, const gsdfile_t *file,
                                      const char *path)
{
    gsd_station_t *station = program_allocate(1, sizeof *station);
    /* For each choice, the slot of the --module that came last before it. */
    const gsd_slot_t **slots =
        program_allocate(settings->dp_choice_count + 1U, sizeof(gsd_slot_t *));
    mapfile_error_t error;
    bool is_good = gsd_station_start(station, file, &error);
    for (size_t i = 0; i < settings->dp_choice_count && is_good; i++) {
        const dp_choice_t *choice = &settings->dp_choices[i];
        slots[i + 1U] = slots[i];
        if (choice->kind == DP_MODULE) {
            is_good = gsd_station_add(station, choice->text, &error);
            slots[i + 1U] = is_good ? &station->slots[station->slot_count - 1U] : NULL;
        }
    }
    is_good = is_good && gsd_station_finish(station, &error);
    for (size_t i = 0; i < settings->dp_choice_count && is_good; i++) {
        const dp_choice_t *choice = &settings->dp_choices[i];
        is_good = choice->kind != DP_PARAMETER ||
                  gsd_station_set(station, slots[i], choice->text, &error);
    }
    if (!is_good) {
        refuse(&error, path);
    }
    return station;
}
