/* Answering whole frames, for whoever has framing of their own. */
#include "server_internal.h"

size_t frl_server_answer_rtu(frl_server_t *server, uint8_t *frame, size_t length, frl_crc_fn crc)
{
    if (crc == NULL) {
        crc = frl_crc_small;
    }
    if (!frl_is_within_(length - FRL_RTU_OVERHEAD_, FRL_MAX_PDU) ||
        crc(frame, length - 2U) != frl_get_crc_(frame + length - 2U)) {
        return 0;
    }
    const size_t reply =
        frl_server_answer_pdu(server, frame[0], frame + 1, length - FRL_RTU_OVERHEAD_);
    if (reply == 0U) {
        return 0;
    }
    frl_put_crc_(frame + 1U + reply, crc(frame, 1U + reply));
    return reply + FRL_RTU_OVERHEAD_;
}

size_t frl_server_answer_tcp(frl_server_t *server, uint8_t *frame, size_t length)
{
    const size_t header = FRL_MBAP_UNIT_AT_ + 1U;
    if (!frl_is_mbap_frame_(frame, length)) {
        return 0;
    }
    const size_t reply =
        frl_server_answer_mbap_(server, frame + FRL_MBAP_UNIT_AT_, length - header);
    if (reply == 0U) {
        return 0;
    }
    frl_put_u16(frame + FRL_MBAP_LENGTH_AT_, (uint16_t)(reply + 1U));
    return header + reply;
}
