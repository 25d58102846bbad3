/* A voltmeter on ADC0, which is set up over Modbus and keeps its settings in EEPROM.
 *
 *   input 0-1   volts, a float. Each read takes a fresh measurement, of about 30 ms
 *   holding 0   unit: 1..247, at first 1
 *   holding 1   baud rate in hundreds: 12, 24, 48, 96, 192, 384 or 576; at first 192
 *   holding 2   format: 0 for 8E1, as at first; 1 for 8O1; 2 for 8N2
 *   holding 3   the volts at full scale: 1..1000, at first 5
 *
 * A write is confirmed only once the EEPROM holds it; if that fails, the client gets exception 04
 * and nothing changes. The confirmation comes from the old unit, at the old rate. */
#include "board.h"
#include "storage.h"

#include <avr/io.h>
#include <ferrule/pending.h>

#define SAMPLES 256U
#define ADC_STEPS 1024.0F

enum {
    UNIT,
    BAUD_IN_HUNDREDS,
    FORMAT,
    FULL_SCALE_VOLTS
};

typedef enum {
    NO_JOB,
    MEASURE,
    STORE
} job_t;

static settings_t settings = {{[UNIT] = 1, [BAUD_IN_HUNDREDS] = 192, [FULL_SCALE_VOLTS] = 5}};
static float volts;

static frl_server_t server;
static frl_pending_t pending;
static frl_change_t change;
static job_t asked_job;
static settings_t asked_settings;

static bool are_valid(const settings_t *candidate)
{
    const uint16_t *values = candidate->values;
    const uint16_t rate = values[BAUD_IN_HUNDREDS];
    const bool is_usual_rate = rate == 12U || rate == 24U || rate == 48U || rate == 96U ||
                               rate == 192U || rate == 384U || rate == 576U;

    return values[UNIT] >= 1U && values[UNIT] <= 247U && is_usual_rate &&
           values[FORMAT] <= FRL_PARITY_NONE && values[FULL_SCALE_VOLTS] >= 1U &&
           values[FULL_SCALE_VOLTS] <= 1000U;
}

static frl_line_t line_of_settings(void)
{
    const frl_parity_t parity = (frl_parity_t)settings.values[FORMAT];

    return (frl_line_t){.baud = settings.values[BAUD_IN_HUNDREDS] * UINT32_C(100),
                        .parity = parity,
                        .stop_bits = parity == FRL_PARITY_NONE ? 2U : 1U};
}

/* ---- The hooks ask for a job. Once it has succeeded, they run again and let the request by. ----
 */

static frl_exception_t measure_first(const frl_access_t *access)
{
    const frl_exception_t result = frl_pending_from_hook(&pending, access);

    if (result != FRL_EX_BUSY) {
        asked_job = MEASURE;
    }
    return result;
}

static frl_exception_t store_first(const frl_access_t *access)
{
    settings_t candidate = settings;

    for (size_t i = frl_access_begin(access); i < frl_access_end(access); i++) {
        candidate.values[i] = frl_access_get(access, i).u16;
    }
    if (!are_valid(&candidate)) {
        return FRL_EX_VALUE;
    }
    const frl_exception_t result = frl_pending_from_hook(&pending, access);

    if (result != FRL_EX_BUSY) {
        asked_job = STORE;
        asked_settings = candidate;
    }
    return result;
}

static frl_exception_t change_after_reply(const frl_access_t *access)
{
    const frl_line_t line = line_of_settings();

    (void)access;
    return frl_server_change(&server, &change, (uint8_t)settings.values[UNIT], &line) == FRL_OK
               ? FRL_EX_NONE
               : FRL_EX_FAILURE;
}

static const frl_hooks_t settings_hooks = {.before_write = store_first,
                                           .after_write = change_after_reply};
static const frl_hooks_t volts_hooks = {.before_read = measure_first};

static const frl_block_t blocks[] = {
    FRL_REGISTERS(FRL_HOLDING, 0, settings.values, .hooks = &settings_hooks),
    FRL_F32(FRL_INPUT, 0, &volts, FRL_ABCD, .hooks = &volts_hooks),
};

/* ---- The jobs. Each call does what needs no waiting, and returns whether more is to come. ---- */

static bool keep_measuring(void)
{
    static uint32_t sum;
    static uint16_t started;

    if ((ADCSRA & _BV(ADSC)) != 0U) {
        return true;
    }
    sum = started == 0U ? 0U : sum + ADC;
    if (started++ < SAMPLES) {
        ADCSRA |= _BV(ADSC);
        return true;
    }
    started = 0;
    volts = (float)sum / (SAMPLES * ADC_STEPS) * (float)settings.values[FULL_SCALE_VOLTS];
    (void)frl_pending_finish(&pending, FRL_EX_NONE);
    return false;
}

static bool keep_storing(void)
{
    const storage_state_t state = storage_continue();

    if (state == STORAGE_BUSY) {
        return true;
    }
    /* A write that the client has given up must not take effect at the next start either. */
    if (frl_pending_finish(&pending, state == STORAGE_DONE ? FRL_EX_NONE : FRL_EX_FAILURE) !=
        FRL_OK) {
        storage_undo();
    }
    return false;
}

static bool keep_working(void)
{
    static job_t job;

    if (job == NO_JOB && frl_pending_take(&pending)) {
        job = asked_job;
        if (job == STORE) {
            storage_begin(&asked_settings);
        }
    }
    if (job == NO_JOB) {
        return false;
    }
    if (!(job == MEASURE ? keep_measuring() : keep_storing())) {
        job = NO_JOB;
    }
    return true;
}

int main(void)
{
    static frl_link_config_t link_config;
    static frl_server_config_t config = {.map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    static frl_rtu_t rtu;
    settings_t stored;

    board_init();
    ADMUX = _BV(REFS0); /* ADC0, against the supply */
    ADCSRA = _BV(ADEN) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
    if (storage_load(&stored) && are_valid(&stored)) {
        settings = stored;
    }
    link_config.line = line_of_settings();
    config.unit = (uint8_t)settings.values[UNIT];
    if (frl_rtu_init(&rtu, board_modbus_uart(), &link_config) != FRL_OK ||
        frl_server_init(&server, &config, &rtu.link) != FRL_OK) {
        return 1;
    }
    frl_server_add_pending(&server, &pending, 0);
    for (;;) {
        const uint32_t sleep_us = frl_server_poll(&server, board_now_us());

        if (!keep_working()) {
            board_sleep(sleep_us);
        }
    }
}
