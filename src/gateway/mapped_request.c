/* The request that writes an output. It may wait long for its line, and be repeated, so it holds no
 * value: it takes the newest each time that it is sent. */
#include "../client/client_internal.h"
#include "mapped_parts.h"

#define DATA_AT 6U /* in functions 15 and 16 */

static const frl_dp_points_t *list_of(const frl_mapped_writer_t *writer)
{
    return writer->gateway->config->dp.list;
}

static bool travels_with(const frl_dp_point_t *point, const frl_dp_point_t *other)
{
    return point->unit == other->unit && point->table == other->table &&
           point->address == other->address;
}

/* Puts the outputs at the address of point `index` into `wire`, and returns their bits. */
static uint16_t gather(const frl_mapped_writer_t *writer, size_t index, uint8_t *wire,
                       bool is_sending)
{
    const frl_dp_mapping_t *mapping = &writer->gateway->mapping;
    const frl_dp_points_t *list = list_of(writer);
    unsigned mask = 0;

    for (size_t i = 0; i < list->count; i++) {
        const frl_dp_point_t *point = &list->points[i];
        const bool is_taken = travels_with(point, &list->points[index]) &&
                              frl_mapping_commands_(mapping, i) &&
                              frl_mapping_get_output_(mapping, i, (frl_order_t)point->order, wire);
        mask |= is_taken ? frl_point_mask_(point) : 0U;
        if (is_taken && is_sending) {
            frl_set_flag_(&list->places[i], FRL_OUTPUT_DUE_, false);
            frl_set_flag_(&list->places[i], FRL_OUTPUT_SENT_, true);
        }
    }
    return (uint16_t)mask;
}

/* Finishes a write whose data is in place. */
static size_t build_plain(const frl_mapped_writer_t *writer, const frl_dp_point_t *point,
                          uint8_t *pdu)
{
    const bool is_coil = point->table == FRL_COILS;
    const uint16_t count = frl_point_count_(point);

    if (count == 1U && !writer->gateway->config->writes_multiple) {
        const unsigned coil = pdu[DATA_AT] != 0U ? FRL_COIL_ON_ : 0U;
        return frl_put_two_words_(pdu, is_coil ? FRL_FC_WRITE_COIL : FRL_FC_WRITE_REGISTER,
                                  point->address, is_coil ? coil : frl_get_u16(pdu + DATA_AT));
    }
    (void)frl_put_two_words_(pdu, is_coil ? FRL_FC_WRITE_COILS : FRL_FC_WRITE_REGISTERS,
                             point->address, count);
    pdu[DATA_AT - 1U] = (uint8_t)frl_wire_size_(point->table, count);
    return DATA_AT + pdu[DATA_AT - 1U];
}

static size_t build_write(const frl_mapped_writer_t *writer, uint8_t *pdu)
{
    const size_t index = writer->scanner.current;
    const frl_dp_point_t *point = &list_of(writer)->points[index];

    frl_copy_(pdu + DATA_AT, writer->old_register, sizeof writer->old_register);
    const uint16_t mask = gather(writer, index, pdu + DATA_AT, true);
    if (writer->way != FRL_WAY_MASKED_) {
        return build_plain(writer, point, pdu);
    }
    const uint16_t bits = frl_get_u16(pdu + DATA_AT);
    frl_put_u16(pdu + FRL_TWO_WORDS_, bits);
    (void)frl_put_two_words_(pdu, FRL_FC_MASK_WRITE, point->address, (uint16_t)~mask);
    return FRL_MASK_WRITE_LENGTH_;
}

static size_t build(frl_request_t *request, uint8_t *pdu)
{
    frl_mapped_writer_t *writer = request->target;
    const frl_dp_point_t *point = &list_of(writer)->points[writer->scanner.current];

    if (request->tries > 0U) {
        writer->was_retried = true;
        frl_bridge_expect_late_reply_(&writer->gateway->concentrator.bridge, point->unit);
    }
    if (writer->way == FRL_WAY_READ_OLD_) {
        return frl_put_two_words_(pdu, FRL_FC_READ_HOLDING, point->address, 1);
    }
    const size_t length = build_write(writer, pdu);
    frl_copy_(writer->sent_head, pdu, sizeof writer->sent_head);
    return length;
}

static frl_status_t accept_old_register(frl_mapped_writer_t *writer, frl_request_t *request,
                                        const uint8_t *pdu, size_t length)
{
    const uint8_t unit = list_of(writer)->points[writer->scanner.current].unit;
    const frl_status_t status = frl_check_data_(request, pdu, length, sizeof writer->old_register);

    if (status != FRL_OK) {
        return status;
    }
    writer->is_repeated = frl_bridge_must_ask_again_(&writer->gateway->concentrator.bridge, unit,
                                                     request, writer->is_repeated);
    if (!writer->is_repeated) {
        frl_copy_(writer->old_register, pdu + 2, sizeof writer->old_register);
        writer->way = FRL_WAY_WRITE_OVER_;
    }
    return FRL_PENDING;
}

static frl_status_t accept(frl_request_t *request, const uint8_t *pdu, size_t length)
{
    frl_mapped_writer_t *writer = request->target;
    const uint8_t *sent = writer->sent_head;

    if (writer->way == FRL_WAY_READ_OLD_) {
        return accept_old_register(writer, request, pdu, length);
    }
    if (writer->way != FRL_WAY_MASKED_) {
        return frl_check_two_words_(pdu, length, frl_get_u16(sent + 1), frl_get_u16(sent + 3));
    }
    if (length != FRL_MASK_WRITE_LENGTH_) {
        return FRL_ERR_LENGTH;
    }
    return memcmp(pdu, sent, length) == 0 ? FRL_OK : FRL_ERR_REPLY;
}

uint16_t frl_bits_to_write_(const frl_mapped_writer_t *writer, size_t index)
{
    uint8_t wire[FRL_POINT_MAX_SIZE_] = {0};
    return gather(writer, index, wire, false);
}

void frl_prepare_output_(frl_mapped_writer_t *writer, size_t index, frl_request_t *request)
{
    static const struct frl_operation_ operation = {build, accept, FRL_REPLY_NEEDED_};
    const frl_dp_points_t *list = list_of(writer);
    const uint8_t unit = list->points[index].unit;

    if (frl_bits_to_write_(writer, index) == FRL_WHOLE_REGISTER_) {
        writer->way = FRL_WAY_WHOLE_;
    } else if (frl_has_flag_(&list->places[index], FRL_OUTPUT_NO_MASK_WRITE_)) {
        writer->way = FRL_WAY_READ_OLD_;
    } else {
        writer->way = FRL_WAY_MASKED_;
    }
    writer->is_repeated = false;
    writer->was_retried = false;
    frl_zero_(writer->old_register, sizeof writer->old_register);
    frl_request_reset_(request, unit, 0, &operation);
    request->target = writer;
    frl_bridge_direct_(&writer->gateway->concentrator.bridge, request, unit);
}
