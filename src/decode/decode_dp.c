/* What a PROFIBUS telegram puts round its data. */
#include "../codec/codec_internal.h"
#include "decoder.h"

#define SD3_DATA 8U
#define ADDRESSES_AND_CONTROL 3U

static const char *start_name(uint8_t start)
{
    switch (start) {
    case DP_SD1:
        return "SD1, no data";
    case DP_SD2:
        return "SD2, data of any length";
    case DP_SD3:
        return "SD3, eight bytes of data";
    case DP_SD4:
        return "SD4, token";
    case DP_SC:
        return "SC, short acknowledgement";
    default:
        return NULL;
    }
}

likeness_t frl_dp_likeness_(const frl_frame_t *frame)
{
    const byte_run_t run = {frame->bytes, 0, frame->count, false};
    frl_dp_header_t_ header;
    if (start_name(frl_peek_(&run, 0)) == NULL) {
        return LIKE_NOTHING;
    }
    if (frl_dp_read_telegram_(frame->bytes, frame->count, &header) == FRL_OK) {
        return LIKE_IN_EVERY_WAY;
    }
    const bool has_lead = frame->bytes[0] == DP_SD2 && frl_peek_(&run, 3) == DP_SD2;
    return has_lead || frame->bytes[frame->count - 1U] == DP_ED ? LIKE_BY_DELIMITERS : LIKE_NOTHING;
}

static void walk_sd2_lead(decoder_t *decoder)
{
    const uint16_t length = frl_number_field_(decoder, 1, "length");
    if (length < DP_MIN_LE || length > DP_MAX_LE) {
        frl_fault_(decoder, FRL_ERR_ARGUMENT, "the length must be 4 to 249");
    }
    if (frl_number_field_(decoder, 1, "length again") != length) {
        frl_fault_(decoder, FRL_ERR_ARGUMENT, "the two lengths differ");
    }
    const uint8_t start = frl_peek_(&decoder->run, 0);
    frl_field_(decoder, 1, "start again", "%02X", start);
    if (start != DP_SD2) {
        frl_fault_(decoder, FRL_ERR_ARGUMENT, "the second start delimiter must be 68");
    }
}

static uint8_t walk_station(decoder_t *decoder, const char *name)
{
    const uint8_t byte = frl_peek_(&decoder->run, 0);
    const uint8_t station = byte & DP_ADDRESS_MASK;
    frl_field_(decoder, 1, name, "%u%s%s", station, station == DP_BROADCAST ? " (broadcast)" : "",
               (byte & DP_HAS_SAP) != 0U ? ", with a SAP" : "");
    return station;
}

static void walk_stations(decoder_t *decoder)
{
    decoder->facts.unit = walk_station(decoder, "destination");
    const uint8_t source = walk_station(decoder, "source");
    frl_brief_(decoder, "station %u to %u", source, decoder->facts.unit);
}

static const char *control_name(uint8_t control)
{
    static const char *const requests[] = {
        [DP_SDA_LOW] = "send with acknowledgement",
        [DP_SDN_LOW] = "send with no reply",
        [DP_SDA_HIGH] = "send with acknowledgement, high priority",
        [DP_SDN_HIGH] = "send with no reply, high priority",
        [DP_FDL_STATUS] = "FDL status",
        [DP_SRD_LOW] = "send and request data",
        [DP_SRD_HIGH] = "send and request data, high priority",
        [DP_FDL_IDENT] = "FDL ident",
        [DP_LSAP_STATUS] = "LSAP status",
    };
    static const char *const replies[] = {
        [DP_REPLY_OK] = "OK",
        [DP_REPLY_USER_ERROR] = "user error",
        [DP_REPLY_NO_RESOURCE] = "no resource (RR)",
        [DP_REPLY_NO_SERVICE] = "service not active (RS)",
        [DP_REPLY_DATA_LOW] = "data",
        [DP_REPLY_NO_DATA] = "no data",
        [DP_REPLY_DATA_HIGH] = "data, new diagnosis waiting",
    };
    const size_t function = control & DP_FC_FUNCTION;
    return (control & DP_FC_REQUEST) != 0U ? NAME_IN(requests, function, "unknown function")
                                           : NAME_IN(replies, function, "unknown function");
}

static void walk_control(decoder_t *decoder)
{
    static const char *const senders[] = {"slave", "master that is not ready",
                                          "master ready for the token", "master in the token ring"};
    const uint8_t control = frl_peek_(&decoder->run, 0);
    if ((control & DP_FC_REQUEST) != 0U) {
        decoder->facts.direction = FRL_DIRECTION_REQUEST;
        frl_field_(decoder, 1, "control", "request: %s; FCB %u, FCV %u", control_name(control),
                   (unsigned)((control & DP_FC_FCB) != 0U),
                   (unsigned)((control & DP_FC_FCV) != 0U));
    } else {
        decoder->facts.direction = FRL_DIRECTION_REPLY;
        frl_field_(decoder, 1, "control", "reply from a %s: %s", senders[control / DP_FC_FCV % 4U],
                   control_name(control));
    }
    if ((control & DP_FC_RESERVED) != 0U) {
        frl_fault_(decoder, FRL_ERR_ARGUMENT, "bit 7 of the control byte must be 0");
    }
}

static uint8_t walk_sap(decoder_t *decoder, const char *name, bool is_present, bool is_of_slave)
{
    const uint8_t sap = frl_peek_(&decoder->run, 0);
    if (!is_present) {
        return DP_NO_SAP;
    }
    const char *service = is_of_slave && sap != DP_NO_SAP ? frl_dp_service_name_(sap) : NULL;
    frl_field_(decoder, 1, name, "%u%s%s", sap, service != NULL ? ", " : "",
               service != NULL ? service : "");
    return sap;
}

static bool carries_service(uint8_t control)
{
    const unsigned function = control & DP_FC_FUNCTION;
    if ((control & DP_FC_REQUEST) != 0U) {
        return function == DP_SRD_LOW || function == DP_SRD_HIGH || function == DP_SDN_LOW ||
               function == DP_SDN_HIGH;
    }
    return function == DP_REPLY_DATA_LOW || function == DP_REPLY_DATA_HIGH;
}

/* All that the FCS covers. */
static void walk_body(decoder_t *decoder)
{
    const bool has_dsap = (frl_peek_(&decoder->run, 0) & DP_HAS_SAP) != 0U;
    const bool has_ssap = (frl_peek_(&decoder->run, 1) & DP_HAS_SAP) != 0U;
    const uint8_t control = frl_peek_(&decoder->run, 2);
    const bool is_reply = (control & DP_FC_REQUEST) == 0U;
    walk_stations(decoder);
    walk_control(decoder);
    const uint8_t dsap = walk_sap(decoder, "destination SAP", has_dsap, !is_reply);
    const uint8_t ssap = walk_sap(decoder, "source SAP", has_ssap, is_reply);
    const uint8_t sap = is_reply ? ssap : dsap;

    const char *service = carries_service(control) ? frl_dp_service_name_(sap) : NULL;
    frl_brief_(decoder, " %s: %s", is_reply ? "reply" : "request",
               service != NULL ? service : control_name(control));
    if (service == NULL) {
        if (sap != DP_NO_SAP) {
            frl_brief_(decoder, ", SAP %u", sap);
        }
        frl_rest_field_(decoder, "data");
        return;
    }
    if (is_reply && (control & DP_FC_FUNCTION) == DP_REPLY_DATA_HIGH) {
        frl_brief_(decoder, ", new diagnosis waiting");
    }
    frl_walk_dp_service_(decoder, sap, is_reply);
}

static void walk_trailer(decoder_t *decoder, size_t body_start)
{
    const uint8_t sum = frl_dp_sum_(decoder->run.frame + body_start, decoder->run.at - body_start);
    const uint8_t fcs = frl_peek_(&decoder->run, 0);
    const uint8_t end = frl_peek_(&decoder->run, 1);
    frl_field_(decoder, 1, "FCS", "%02X, %s", fcs, fcs == sum ? "right" : "wrong");
    if (fcs != sum && !decoder->is_cut) {
        frl_fault_(decoder, FRL_ERR_CHECKSUM, "the FCS is wrong: it should be %02X", sum);
    }
    frl_field_(decoder, 1, "end", "%02X", end);
    if (end != DP_ED) {
        frl_fault_(decoder, FRL_ERR_ARGUMENT, "the end delimiter must be 16");
    }
}

/* From the byte after the start delimiter. */
static void walk_checked_telegram(decoder_t *decoder, const frl_frame_t *frame)
{
    size_t body = ADDRESSES_AND_CONTROL + (frame->bytes[0] == DP_SD3 ? SD3_DATA : 0U);
    if (frame->bytes[0] == DP_SD2) {
        body = frl_peek_(&decoder->run, 0);
        walk_sd2_lead(decoder);
    }
    if (decoder->status != FRL_OK) {
        frl_say_(&decoder->line, "broken header");
        frl_rest_field_(decoder, "rest");
        return;
    }
    const size_t body_start = decoder->run.at;
    const size_t length = body_start + body + DP_TRAILER;
    if (frame->count < length) {
        frl_fault_(decoder, FRL_ERR_LENGTH, "too short: it has %u of its %u bytes",
                   (unsigned)frame->count, (unsigned)length);
    }
    decoder->run.end = body_start + body < frame->count ? body_start + body : frame->count;
    walk_body(decoder);
    frl_finish_run_(decoder, frame->count);
    if (frl_left_(&decoder->run) > 0U) {
        walk_trailer(decoder, body_start);
    }
}

void frl_walk_dp_(decoder_t *decoder, const frl_frame_t *frame)
{
    const uint8_t start = frame->bytes[0];
    if (start_name(start) == NULL) {
        frl_fault_(decoder, FRL_ERR_ARGUMENT,
                   "a telegram starts with 10, 68, A2, DC or E5, not %02X", start);
        return;
    }
    frl_field_(decoder, 1, "start", "%s", start_name(start));
    if (start == DP_SC) {
        decoder->facts.direction = FRL_DIRECTION_REPLY;
        frl_brief_(decoder, "reply: short acknowledgement");
    } else if (start == DP_SD4) {
        decoder->facts.direction = FRL_DIRECTION_REQUEST;
        walk_stations(decoder);
        frl_brief_(decoder, ": token");
    } else {
        walk_checked_telegram(decoder, frame);
    }
    frl_finish_run_(decoder, frame->count);
}
