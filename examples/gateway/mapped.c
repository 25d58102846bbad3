/* The mapped mode. */
#include "advice.h"
#include "dp_side.h"
#include "modes.h"
#include "polling.h"
#include "program.h"

#include <inttypes.h>

#define IDENT 0xFE04 /* a placeholder: a product gets its own from PI */
#define MODEL "Ferrule mapped gateway "

typedef struct {
    dp_side_t dp; /* first, as the context of dp_side_log_state() */
    frl_mapped_gateway_config_t config;
    frl_mapped_gateway_t gateway;
} app_t;

static void write_text(void *file, const char *text, size_t length)
{
    fwrite(text, 1, length, file);
}

/* The model's name ends with the fingerprint, which tells the files apart in a PLC's catalogue. */
static int print_gsd(const settings_t *settings, const mapfile_dp_t *points)
{
    char model[sizeof MODEL "12345678"];
    const frl_gsd_product_t product = dp_side_product(settings, model, IDENT);
    frl_dp_placing_t placing;

    snprintf(model, sizeof model, MODEL "%08" PRIX32, points->placing.fingerprint);
    if (frl_dp_points_gsd(&placing, &points->list, &product, write_text, stdout) != FRL_OK) {
        program_fail("cannot write the GSD file: %s", placing.fault);
    }
    return program_finish_output();
}

static void log_refusal(void *context, const frl_dp_refusal_t *refusal)
{
    app_t *app = context;
    char text[FRL_DP_REFUSAL_TEXT_SIZE];

    frl_dp_refusal_text(refusal, text, sizeof text);
    if (refusal->reason == FRL_DP_OTHER_LAYOUT) {
        snprintf(text, sizeof text, "its GSD file is of another layout than the map's, %08" PRIX32,
                 app->gateway.mapping.placing.fingerprint);
    }
    if (dp_side_log_refusal(&app->dp, text)) {
        program_hint("give the PLC's project the file that --gsd prints for this map");
    }
}

static void log_write(void *context, const frl_dp_point_t *point, frl_status_t status,
                      frl_exception_t exception)
{
    char cause[CAUSE_SIZE];

    (void)context;
    program_log("unit %u, writing '%s': %s", point->unit, point->name,
                status == FRL_ERR_ARGUMENT ? "the PLC's value is outside the point's limits"
                                           : advice_cause(cause, status, exception));
}

static uint32_t poll_gateway(void *context, uint32_t now_us)
{
    app_t *app = context;
    return dp_side_log_changes(&app->dp, now_us, frl_mapped_gateway_poll(&app->gateway, now_us));
}

static routes_t *find_devices(const app_t *app, const settings_t *settings, const mapfile_t *map)
{
    routes_t *routes = routes_parse_devices(settings, settings->modbus);

    for (size_t i = 0; i < routes->line_count; i++) {
        if (endpoint_is_serial(&routes->lines[i])) {
            dp_side_refuse_sharing(&app->dp, routes->lines[i].place);
        }
    }
    polling_route_devices(routes, map);
    return routes;
}

static void configure(app_t *app, const settings_t *settings, const mapfile_t *map,
                      const frl_dp_points_t *list)
{
    const routes_t *routes = find_devices(app, settings, map);
    frl_mapped_gateway_config_t *config = &app->config;

    *config = (frl_mapped_gateway_config_t){
        .dp = {.list = list,
               .ident = dp_side_product(settings, NULL, IDENT).ident,
               .station = app->dp.station,
               .bare_parameters = settings->bare_parameters,
               .on_state = dp_side_log_state,
               .on_refusal = log_refusal,
               .context = app},
        .modbus = polling_config(settings, map, routes),
        .writers = program_allocate(routes->line_count, sizeof(frl_mapped_writer_t)),
        .plan = program_allocate(list->count, sizeof(frl_point_t)),
        .writes_multiple =
            settings_choice("--write-form", settings->write_form, "auto|multiple") != 0,
        .on_write = log_write,
    };
    /* The gateway plans other reads than a concentrator would, since it leaves outputs out. */
    config->modbus.data_size = list->count * 2U * FRL_MAX_READ_REGISTERS;
    config->modbus.data = program_allocate(config->modbus.data_size, 1);
    dp_side_open(&app->dp, settings);
    config->modbus.bridge = routes_open_devices(settings, routes);
}

static int serve(const settings_t *settings, const mapfile_t *map, const mapfile_dp_t *points)
{
    app_t *app = program_allocate(1, sizeof *app);

    dp_side_parse(&app->dp, settings);
    configure(app, settings, map, &points->list);
    const frl_status_t status = frl_mapped_gateway_init(&app->gateway, &app->config, app->dp.chip);
    if (status != FRL_OK) {
        program_fail("cannot start the gateway: %s", frl_status_name(status));
    }
    program_log("mapped mode, station %u, ident 0x%04X, layout %08" PRIX32 " with %" PRIu32
                " bytes in and %" PRIu32 " out; waiting for parameters",
                (unsigned)app->dp.station, (unsigned)app->config.dp.ident,
                points->placing.fingerprint, points->placing.input_size,
                points->placing.output_size);
    program_add_task(poll_gateway, app);
    return program_serve();
}

/* The limits guard against the PLC only, so the default for its loss can break them. */
static void warn_of_forbidden_zeros(const mapfile_t *map, const char *path)
{
    static const uint16_t zeros[MAPFILE_MAX_REGISTERS];

    for (size_t i = 0; i < map->count; i++) {
        const mapfile_point_t *row = &map->points[i];
        if (row->is_output && !row->holds_on_loss && row->loss_value == NULL &&
            !mapfile_allows(&row->format, zeros)) {
            program_log("%s: line %lu: '%s' gets zero when the PLC stops, though its limits forbid "
                        "that; give it an on_loss of hold, or a value",
                        path, row->line, row->name);
        }
    }
}

int run_mapped_mode(const settings_t *settings)
{
    if (settings->gsd && settings->layout) {
        program_misused("give only one of --gsd and --layout");
    }
    const mapfile_t *map = polling_map(settings);
    const mapfile_dp_t *points = polling_list(map, settings->map, NULL);

    warn_of_forbidden_zeros(map, settings->map);
    if (settings->gsd) {
        return print_gsd(settings, points);
    }
    if (settings->layout) {
        mapfile_print_layout(stdout, points);
        return program_finish_output();
    }
    return serve(settings, map, points);
}
