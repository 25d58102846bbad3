/* The words that both gateways share, apart from their code so that firmware need not link them. */
#include "gateway_common.h"

const char *const frl_gateway_bauds_[FRL_BAUD_CODES_] = {
    "300", "600", "1200", "2400", "4800", "9600", "19200", "38400", "57600", "115200",
};

const char *const frl_gateway_formats_[FRL_FORMAT_CODES_] = {"8N1", "8E1", "8O1", "8N2"};

const frl_gsd_text_t frl_gateway_reasons_[FRL_GATEWAY_REASONS_] = {
    {FRL_GATEWAY_UNSUPPORTED_LINE, "UART lacks baud rate or format"},
    {FRL_GATEWAY_WRONG_MONITOR, "monitor is not the one selected"},
    {FRL_GATEWAY_PAST_LAST_ADDRESS, "request runs past address 65535"},
    {FRL_GATEWAY_NO_REPLY, "Modbus device does not answer"},
    {FRL_GATEWAY_EXCEPTION, "Modbus device sends an exception"},
    {FRL_GATEWAY_BAD_REPLY, "Modbus reply is damaged"},
};

void frl_gateway_refusal_text(const frl_dp_refusal_t *refusal, char *text, size_t capacity)
{
    const unsigned own = (unsigned)refusal->reason - FRL_DP_VENDOR_REASON;

    if (own >= FRL_GATEWAY_REASONS_) {
        frl_dp_refusal_text(refusal, text, capacity);
        return;
    }
    frl_words_t words = frl_words_(text, capacity);
    if (refusal->slot == 0U) {
        frl_say_(&words, "station: %s", frl_gateway_reasons_[own].text);
    } else {
        frl_say_(&words, "slot %u: %s", (unsigned)refusal->slot, frl_gateway_reasons_[own].text);
    }
}
