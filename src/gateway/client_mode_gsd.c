/* The words of the client-mode gateway's GSD file. */
#include "client_mode.h"

static const frl_gsd_name_t names[FRL_CLIENT_FAMILIES_] = {
    FRL_COMMON_NAMES_,
    {"Read # coils", 8},
    {"Read # discrete inputs", 8},
    {"Read # holding register~", 1},
    {"Read # holding registers", 1},
    {"Read # input register~", 1},
    {"Read # input registers", 1},
    {"Write # coils", 8},
    {"Write # register~", 1},
    {"Write # registers", 1},
    {"Write single coil", 1},
    {"Write single register", 1},
    {"Monitor # devices as bits", 8},
    {"Monitor # devices as bytes", 1},
    {"Good slots as bits", 1},
};

static const char *const monitors[] = {
    "None",
    "8 devices as bits",
    "8 devices as bytes",
    "16 devices as bits",
    "16 devices as bytes",
    "24 devices as bits",
    "24 devices as bytes",
    "32 devices as bits",
    "32 devices as bytes",
};
static const char *const updates[] = {"Together, when a scan ends", "After each reply"};
static const char *const back_offs[] = {"Ask in every scan", "Back off"};
static const char *const diagnoses[] = {"Off", "On (the PLC needs a handler)"};
static const char *const writes[] = {"In every scan", "On change"};
static const char *const pacings[] = {"After the reply, time-out 1 s", "One per interval"};
static const char *const losses[] = {"Write zeros once, then stop",
                                     "Stop, leave devices as they are"};
static const char *const intervals[FRL_INTERVAL_CHOICES_] = {
    "10 ms",  "20 ms",  "30 ms",  "40 ms",  "50 ms",  "60 ms",   "80 ms",
    "100 ms", "120 ms", "150 ms", "200 ms", "250 ms", "300 ms",  "350 ms",
    "400 ms", "450 ms", "500 ms", "550 ms", "600 ms", "650 ms",  "700 ms",
    "750 ms", "800 ms", "850 ms", "900 ms", "950 ms", "1000 ms", "Wait for ever",
};

static const frl_gsd_label_t labels[] = {
    [FRL_LABEL_BAUD_] = {"Modbus baud rate", FRL_GSD_CHOICES(frl_gateway_bauds_)},
    [FRL_LABEL_FORMAT_] = {"Character format", FRL_GSD_CHOICES(frl_gateway_formats_)},
    [FRL_LABEL_MONITOR_] = {"Monitor module", FRL_GSD_CHOICES(monitors)},
    [FRL_LABEL_UPDATE_] = {"Inputs reach the PLC", FRL_GSD_CHOICES(updates)},
    [FRL_LABEL_BACK_OFF_] = {"Devices that do not answer", FRL_GSD_CHOICES(back_offs)},
    [FRL_LABEL_DIAGNOSIS_] = {"Diagnosis of a failing slot", FRL_GSD_CHOICES(diagnoses)},
    [FRL_LABEL_WRITE_] = {"Write", FRL_GSD_CHOICES(writes)},
    [FRL_LABEL_PACING_] = {"Next request", FRL_GSD_CHOICES(pacings)},
    [FRL_LABEL_LOST_] = {"When the PLC is lost", FRL_GSD_CHOICES(losses)},
    [FRL_LABEL_INTERVAL_] = {"Interval and time-out", FRL_GSD_CHOICES(intervals)},
    [FRL_LABEL_READ_UNIT_] = {.name = "Unit"},
    [FRL_LABEL_WRITE_UNIT_] = {.name = "Unit (0 = broadcast)"},
    [FRL_LABEL_ADDRESS_] = {.name = "Address (from 0)"},
    [FRL_LABEL_QUANTITY_] = {.name = "Quantity"},
    [FRL_LABEL_COIL_COUNT_] = {.name = "Coils to write (0 = 256)"},
    [FRL_LABEL_MONITORED_UNIT_] = {.name = "Unit of device #"},
};

const frl_gsd_t frl_client_gateway_gsd = {
    .description = &frl_client_description_,
    FRL_GSD_NAMES(names),
    FRL_GSD_LABELS(labels),
    .reasons = frl_gateway_reasons_,
    .reason_count = FRL_GATEWAY_REASONS_,
    .slave_family = FRL_GATEWAY_SLAVE_FAMILY_,
};
