/* Writes the outputs of one line as they fall due, in turn with its reads.
 *
 * A device that was out of reach may have lost its memory. So from the first sign of that, all its
 * outputs count as failed, and from its next answer they are due. A lesser sign, such as a retry,
 * only makes them due. */
#include "../client/client_internal.h"
#include "mapped_parts.h"

/* A device that only closes idle connections is connected again in less. */
#define DOWN_MEANS_LOST_MS 500U
#define RETRY_PAUSE_PER_WRITE 5U /* times as long as the failed write took */
#define LONGEST_RETRY_PAUSE_MS UINT32_C(10000)

static const frl_dp_points_t *list_of(const frl_mapped_gateway_t *gateway)
{
    return gateway->config->dp.list;
}

static uint32_t clock_ms(const frl_mapped_gateway_t *gateway)
{
    return gateway->concentrator.bridge.clock_ms;
}

static frl_mapped_writer_t *writer_for(const frl_mapped_gateway_t *gateway, uint8_t unit)
{
    return &gateway->config->writers[frl_bridge_route_(&gateway->modbus.bridge, unit)->line];
}

static void plan_retry(frl_mapped_writer_t *writer, uint32_t took_ms)
{
    const uint32_t pause_ms = frl_sooner_(RETRY_PAUSE_PER_WRITE * took_ms, LONGEST_RETRY_PAUSE_MS);

    if (!writer->has_failed_outputs || pause_ms > FRL_WRITE_RETRY_MS_) {
        writer->retry_ms = clock_ms(writer->gateway) +
                           (pause_ms > FRL_WRITE_RETRY_MS_ ? pause_ms : FRL_WRITE_RETRY_MS_);
    }
    writer->has_failed_outputs = true;
}

static void note_write(frl_mapped_gateway_t *gateway, size_t index, frl_status_t status,
                       frl_exception_t exception)
{
    const frl_mapped_gateway_config_t *config = gateway->config;
    frl_dp_place_t *place = &list_of(gateway)->places[index];
    const bool is_news = frl_has_flag_(place, FRL_OUTPUT_TOLD_FAILED_) == (status == FRL_OK);

    frl_mapping_note_write_(&gateway->mapping, index, status == FRL_OK);
    frl_set_flag_(place, FRL_OUTPUT_TOLD_FAILED_, status != FRL_OK);
    if (is_news && config->on_write != NULL) {
        config->on_write(config->dp.context, &list_of(gateway)->points[index], status, exception);
    }
}

/* ---- Devices that go and return ---- */

static bool is_out_of_reach(frl_status_t status, frl_exception_t exception)
{
    return status == FRL_ERR_TIMEOUT || status == FRL_ERR_UNIT || status == FRL_ERR_PORT ||
           exception == FRL_EX_GATEWAY_PATH || exception == FRL_EX_GATEWAY_TARGET;
}

static bool is_answer(frl_status_t status, frl_exception_t exception)
{
    return (status == FRL_OK || status == FRL_ERR_EXCEPTION) && !is_out_of_reach(status, exception);
}

/* Its reads become due too, so that slow ones lose their valid bits with the rest. */
static void lose_unit(frl_mapped_gateway_t *gateway, uint8_t unit)
{
    const frl_dp_points_t *list = list_of(gateway);

    if (frl_get_bit(gateway->is_lost, unit)) {
        return;
    }
    frl_put_bit(gateway->is_lost, unit, true);
    frl_concentrator_hasten_(&gateway->concentrator, unit);
    for (size_t i = 0; i < list->count; i++) {
        if (list->points[i].unit == unit && list->points[i].is_output) {
            frl_mapping_note_write_(&gateway->mapping, i, false);
        }
    }
}

static void regain_unit(frl_mapped_gateway_t *gateway, uint8_t unit)
{
    const frl_dp_points_t *list = list_of(gateway);

    if (!frl_get_bit(gateway->is_lost, unit)) {
        return;
    }
    frl_put_bit(gateway->is_lost, unit, false);
    for (size_t i = 0; i < list->count; i++) {
        if (list->points[i].unit == unit) {
            frl_mapping_retry_(&gateway->mapping, i);
        }
    }
}

/* The device may have restarted, though no request has found it gone. Writing can cause the same
 * signs, so they count only once until the device has settled. */
static void rewrite_unit(frl_mapped_gateway_t *gateway, uint8_t unit)
{
    const frl_dp_points_t *list = list_of(gateway);

    if (frl_get_bit(gateway->is_rewritten, unit)) {
        return;
    }
    frl_put_bit(gateway->is_rewritten, unit, true);
    for (size_t i = 0; i < list->count; i++) {
        if (list->points[i].unit == unit && frl_mapping_commands_(&gateway->mapping, i)) {
            frl_mapping_make_due_(&gateway->mapping, i);
        }
    }
}

/* A retry on a new connection is watch_link()'s to judge. */
static void note_retry(frl_mapped_gateway_t *gateway, uint8_t unit)
{
    const frl_mapped_writer_t *writer = writer_for(gateway, unit);

    if (writer->answered_reads > 0U || !frl_link_is_connection_(writer->scanner.client->link)) {
        rewrite_unit(gateway, unit);
    }
}

static void note_answered_read(frl_mapped_gateway_t *gateway, const frl_concentrator_poll_t *poll,
                               bool is_news)
{
    const uint8_t unit = poll->read.unit;
    frl_mapped_writer_t *writer = writer_for(gateway, unit);

    regain_unit(gateway, unit);
    if (poll->exception >= FRL_EX_FAILURE && poll->exception <= FRL_EX_BUSY && is_news) {
        rewrite_unit(gateway, unit); /* some devices say so while they start */
    } else if (poll->was_retried) {
        note_retry(gateway, unit);
    } else if (!writer->has_work && !gateway->mapping.has_due_outputs) {
        frl_put_bit(gateway->is_rewritten, unit, false);
    }
    if (writer->answered_reads < UINT16_MAX) {
        writer->answered_reads++;
    }
}

/* One read that always fails says nothing of its unit: some devices ignore addresses that they
 * lack. */
void frl_writer_note_read_(frl_mapped_gateway_t *gateway, const frl_concentrator_poll_t *poll,
                           bool is_news)
{
    const frl_status_t status = (frl_status_t)poll->status;
    const bool is_backed_off =
        frl_bridge_is_backed_off_(&gateway->concentrator.bridge, poll->read.unit);

    if (is_answer(status, poll->exception)) {
        note_answered_read(gateway, poll, is_news);
    } else if (is_out_of_reach(status, poll->exception) && (is_news || is_backed_off)) {
        lose_unit(gateway, poll->read.unit);
    }
}

static void for_each_unit(frl_mapped_writer_t *writer,
                          void (*visit)(frl_mapped_gateway_t *gateway, uint8_t unit))
{
    const frl_dp_points_t *list = list_of(writer->gateway);

    for (size_t i = 0; i < list->count; i++) {
        if (writer_for(writer->gateway, list->points[i].unit) == writer) {
            visit(writer->gateway, list->points[i].unit);
        }
    }
}

/* Whether the connection has carried some poll twice. Then the device does not close it for being
 * idle, nor after each request. */
static bool has_lasted(const frl_mapped_writer_t *writer)
{
    const frl_mapped_gateway_t *gateway = writer->gateway;
    size_t polls = 0;

    for (size_t i = 0; i < gateway->concentrator.poll_count; i++) {
        polls += &gateway->config->writers[gateway->modbus.polls[i].line] == writer ? 1U : 0U;
    }
    return writer->answered_reads > polls;
}

/* A TCP device can restart between two reads, and only its connection shows it. */
static void watch_link(frl_mapped_writer_t *writer)
{
    const uint32_t now_ms = clock_ms(writer->gateway);

    if (frl_link_activity(writer->scanner.client->link) != FRL_LINK_DOWN) {
        writer->seen_up_ms = now_ms;
        writer->is_down = false;
        return;
    }
    if (writer->answered_reads > 0U && has_lasted(writer)) {
        for_each_unit(writer, rewrite_unit);
    }
    writer->answered_reads = 0;
    if (!writer->is_down && now_ms - writer->seen_up_ms >= DOWN_MEANS_LOST_MS) {
        writer->is_down = true;
        for_each_unit(writer, lose_unit);
    }
}

/* ---- The scan ---- */

/* FRL_OK, or why the output fails without a request. The reads find out when a unit is back. */
static frl_status_t obstacle_for(const frl_mapped_writer_t *writer, size_t index)
{
    const frl_mapped_gateway_t *gateway = writer->gateway;
    uint8_t wire[FRL_POINT_MAX_SIZE_] = {0};

    if (!frl_mapping_get_output_(&gateway->mapping, index, FRL_ABCD, wire)) {
        return FRL_ERR_ARGUMENT;
    }
    if (writer->is_down) {
        return FRL_ERR_PORT;
    }
    return frl_bridge_is_backed_off_(&gateway->concentrator.bridge,
                                     list_of(gateway)->points[index].unit)
               ? FRL_ERR_TIMEOUT
               : FRL_OK;
}

static uint32_t prepare(void *owner, size_t job, frl_request_t *request)
{
    frl_mapped_writer_t *writer = owner;
    frl_mapped_gateway_t *gateway = writer->gateway;
    const uint8_t unit = list_of(gateway)->points[job].unit;
    frl_dp_place_t *place = &list_of(gateway)->places[job];

    if (!frl_has_flag_(place, FRL_OUTPUT_DUE_) || writer_for(gateway, unit) != writer ||
        !frl_mapping_commands_(&gateway->mapping, job)) {
        return FRL_FOREVER;
    }
    const frl_status_t obstacle = obstacle_for(writer, job);
    if (obstacle != FRL_OK) {
        frl_set_flag_(place, FRL_OUTPUT_DUE_, false);
        note_write(gateway, job, obstacle, FRL_EX_NONE);
        if (obstacle != FRL_ERR_ARGUMENT) {
            lose_unit(gateway, unit);
        }
        return FRL_FOREVER;
    }
    writer->started_ms = clock_ms(gateway);
    frl_prepare_output_(writer, job, request);
    return 0;
}

/* A device without function 22 answers 01, or nothing. Returns whether to try again at once. */
static bool choose_next_way(const frl_mapped_writer_t *writer, frl_dp_place_t *place,
                            frl_status_t status, frl_exception_t exception)
{
    const bool lacks_function = writer->way == FRL_WAY_MASKED_ && exception == FRL_EX_FUNCTION;

    if (lacks_function || (writer->way == FRL_WAY_MASKED_ && status == FRL_ERR_TIMEOUT)) {
        frl_set_flag_(place, FRL_OUTPUT_NO_MASK_WRITE_, true);
    } else if (writer->way == FRL_WAY_READ_OLD_) {
        frl_set_flag_(place, FRL_OUTPUT_NO_MASK_WRITE_, false); /* it never got past the read */
    }
    return lacks_function;
}

/* Ends the write for all outputs that were in it. One that was put off is due again. */
static void settle(const frl_mapped_writer_t *writer, frl_status_t status,
                   frl_exception_t exception, bool is_put_off)
{
    frl_mapped_gateway_t *gateway = writer->gateway;
    const frl_dp_points_t *list = list_of(gateway);

    for (size_t i = 0; i < list->count; i++) {
        frl_dp_place_t *place = &list->places[i];
        if (!frl_has_flag_(place, FRL_OUTPUT_SENT_) ||
            writer_for(gateway, list->points[i].unit) != writer) {
            continue;
        }
        frl_set_flag_(place, FRL_OUTPUT_SENT_, false);
        if (is_put_off) {
            frl_set_flag_(place, FRL_OUTPUT_DUE_, true);
        } else {
            note_write(gateway, i, status, exception);
        }
    }
}

static void finish(void *owner, size_t job, const frl_request_t *request)
{
    frl_mapped_writer_t *writer = owner;
    frl_mapped_gateway_t *gateway = writer->gateway;
    const uint8_t unit = list_of(gateway)->points[job].unit;
    frl_dp_place_t *place = &list_of(gateway)->places[job];
    const frl_status_t status = request->status;
    const frl_exception_t exception =
        status == FRL_ERR_EXCEPTION ? request->exception : (frl_exception_t)FRL_EX_NONE;
    const bool had_succeeded = frl_mapping_is_valid_(&gateway->mapping, job);

    frl_concentrator_judge_unit_(&gateway->concentrator, unit, request);
    if (status == FRL_ERR_CANCELLED || choose_next_way(writer, place, status, exception)) {
        settle(writer, status, exception, true);
        return;
    }
    if (status != FRL_OK && !frl_has_flag_(place, FRL_OUTPUT_SENT_)) {
        /* The request has failed before it could take a value. */
        frl_set_flag_(place, FRL_OUTPUT_DUE_, false);
        frl_set_flag_(place, FRL_OUTPUT_SENT_, true);
    }
    settle(writer, status, exception, false);
    if (status != FRL_OK) {
        plan_retry(writer, clock_ms(gateway) - writer->started_ms);
    }
    if (is_answer(status, exception)) {
        regain_unit(gateway, unit);
        if (writer->was_retried) {
            note_retry(gateway, unit);
        }
    } else if (is_out_of_reach(status, exception)) {
        frl_concentrator_hasten_(&gateway->concentrator, unit);
        if (had_succeeded) {
            lose_unit(gateway, unit);
        }
    }
}

static void end_scan(void *owner)
{
    (void)owner;
}

void frl_writer_init_(frl_mapped_gateway_t *gateway, size_t line)
{
    static const struct frl_scan_ops_ ops = {prepare, finish, end_scan};
    frl_mapped_writer_t *writer = &gateway->config->writers[line];

    frl_zero_(writer, sizeof *writer);
    writer->gateway = gateway;
    frl_scanner_init_(&writer->scanner, gateway->modbus.bridge.lines[line].client, &ops, writer,
                      list_of(gateway)->count);
}

/* A request takes whatever there is to write as it is sent, but cannot change its function then. */
void frl_writer_review_(frl_mapped_writer_t *writer)
{
    const frl_dp_mapping_t *mapping = &writer->gateway->mapping;

    writer->has_work = writer->has_work || mapping->has_due_outputs;
    if (!writer->scanner.is_busy || !(mapping->has_due_outputs || mapping->awaits_outputs)) {
        return;
    }
    const uint16_t bits = frl_bits_to_write_(writer, writer->scanner.current);
    if (bits == 0U || (writer->way == FRL_WAY_WHOLE_ && bits != FRL_WHOLE_REGISTER_)) {
        frl_scanner_give_up_(&writer->scanner);
    }
}

static void retry_when_due(frl_mapped_writer_t *writer)
{
    frl_mapped_gateway_t *gateway = writer->gateway;
    const frl_dp_points_t *list = list_of(gateway);

    if (!writer->has_failed_outputs || writer->scanner.is_busy ||
        !frl_has_come_(gateway, writer->retry_ms)) {
        return;
    }
    writer->has_failed_outputs = false;
    for (size_t i = 0; i < list->count; i++) {
        if (writer_for(gateway, list->points[i].unit) == writer) {
            frl_mapping_retry_(&gateway->mapping, i);
        }
    }
}

uint32_t frl_writer_step_(frl_mapped_writer_t *writer, uint32_t now_us)
{
    watch_link(writer);
    retry_when_due(writer);
    if (!writer->has_work) {
        return FRL_FOREVER;
    }
    const uint32_t sleep_us = frl_scanner_step_(&writer->scanner, now_us);
    writer->has_work = writer->scanner.is_busy || sleep_us != FRL_FOREVER;
    return sleep_us;
}
