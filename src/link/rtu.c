/* RTU: setting up and sending. */
#include "rtu.h"

#define DATA_BITS 8U

frl_status_t frl_rtu_open_(frl_link_t *link, const frl_stream_t *uart,
                           const frl_link_config_t *config, const struct frl_framing_ *framing)
{
    const frl_status_t status = frl_link_open_(link, uart, config, framing);
    if (status != FRL_OK) {
        return status;
    }
    frl_line_t line = config->line;
    if (line.data_bits != 0U && line.data_bits != DATA_BITS) {
        return FRL_ERR_ARGUMENT;
    }
    line.data_bits = DATA_BITS;
    return frl_serial_set_line_(link, &line);
}

uint32_t frl_rtu_send_(frl_link_t *link, size_t pdu_length, uint32_t now_us)
{
    uint8_t *frame = frl_link_frame_(link);
    const size_t count = pdu_length + FRL_RTU_OVERHEAD_;
    frl_put_crc_(frame + count - 2U, frl_rtu_crc_(link, frame, count - 2U));
    frl_link_trace_(link, FRL_TRACE_SENT, count);
    frl_serial_begin_(link, count, now_us);
    return frl_rtu_keep_sending_(link, now_us);
}

uint32_t frl_rtu_keep_sending_(frl_link_t *link, uint32_t now_us)
{
    const size_t left = (size_t)link->length - link->count;
    if (left > 0U) {
        frl_serial_write_(link, frl_link_frame_(link) + link->count, left, now_us);
    }
    return frl_serial_finish_(link, now_us);
}
