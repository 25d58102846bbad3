#include "relevance.h"

#include "program.h"
#include "trace.h"

/* What an endpoint may be. */
enum {
    RTU_LINE = 1 << 0,
    ASCII_LINE = 1 << 1,
    SERIAL_FRAMES = 1 << 2, /* RTU or ASCII, on whatever carries them */
    WITH_CRC = 1 << 3,
    WITH_TRANSACTIONS = 1 << 4,
    NETWORK = 1 << 5,
    IN_PIECES = 1 << 6 /* a frame may come in pieces */
};

static unsigned traits_of(const endpoint_t *endpoint)
{
    const frl_frame_kind_t frames = trace_frame_kind(endpoint);
    return (endpoint->kind == ENDPOINT_RTU ? RTU_LINE : 0U) |
           (endpoint->kind == ENDPOINT_ASCII ? ASCII_LINE : 0U) |
           (frames == FRL_FRAME_TCP ? WITH_TRANSACTIONS : SERIAL_FRAMES) |
           (frames == FRL_FRAME_RTU ? WITH_CRC : 0U) |
           (endpoint_is_serial(endpoint) ? 0U : NETWORK) |
           (endpoint->kind == ENDPOINT_UDP ? 0U : IN_PIECES);
}

static void warn_unless(bool applies, bool is_given, const char *option, const char *reason)
{
    if (is_given && !applies) {
        program_log("%s has no effect: %s", option, reason);
    }
}

/* `links` has the traits of the endpoints that get the switches for timing, and `odd` of those that
 * get the one for the CRC. */
static void warn_of_framing(const settings_t *settings, unsigned links, unsigned odd)
{
    warn_unless((links & RTU_LINE) != 0U, settings->strict_timing, "--strict-timing",
                "it is for rtu: endpoints");
    warn_unless((links & ASCII_LINE) != 0U, settings->software_parity, "--software-parity",
                "it is for ascii: endpoints");
    warn_unless((links & IN_PIECES) != 0U, settings->gap_ms != 0, "--gap",
                "a datagram is a whole frame");
    warn_unless((odd & WITH_CRC) != 0U, settings->crc_high_first, "--crc-high-first",
                "only RTU frames have a CRC");
}

static void warn_of_asking(const settings_t *settings, unsigned devices)
{
    const bool is_serial = (devices & SERIAL_FRAMES) != 0U;
    const bool names_one_unit = (settings->command & (COMMAND_WRITE | COMMAND_RAW)) != 0U;
    const bool can_broadcast = is_serial && !settings->no_broadcast &&
                               (!names_one_unit || settings_unit(settings) == FRL_BROADCAST);
    warn_unless(is_serial, settings->no_broadcast, "--no-broadcast",
                "on Modbus TCP and UDP, unit 0 is never a broadcast");
    warn_unless(is_serial || settings->ignore_transaction_id, settings->guard_ms.given, "--guard",
                "on Modbus TCP and UDP, the transaction id tells a late reply");
    warn_unless(can_broadcast, settings->turnaround_ms.given, "--turnaround",
                "it follows a broadcast, which is unit 0 in RTU or ASCII frames");
    warn_unless(can_broadcast, settings->ack_broadcast, "--ack-broadcast",
                "no device endpoint has broadcasts");
    warn_unless((devices & WITH_TRANSACTIONS) != 0U, settings->ignore_transaction_id,
                "--ignore-transaction-id", "only Modbus TCP and UDP have one");
    warn_unless((devices & NETWORK) != 0U, settings->keep_connection, "--keep-connection",
                "a serial line has no connection");
    if (settings->any_unit && is_serial && !names_one_unit && settings->command != COMMAND_READ) {
        program_log("with --any-unit, one device's late reply can pass for that of another on the "
                    "same line: give such a device a line of its own");
    }
}

static void warn_of_listening(const settings_t *settings, unsigned listener)
{
    const bool is_tcp = (listener & WITH_TRANSACTIONS) != 0U;
    warn_unless((listener & NETWORK) != 0U, settings->connections != 0, "--connections",
                "a serial line has one client");
    warn_unless(is_tcp, settings->only_own_unit, "--only-own-unit",
                "in RTU and ASCII frames, no other unit is ever answered");
    warn_unless(is_tcp, settings->ack_broadcast, "--ack-broadcast",
                "a broadcast in RTU or ASCII frames never gets a reply");
}

/* A warning would be too little: the user believes that the traffic is protected. */
static void refuse_idle_certificates(const settings_t *settings, const endpoint_t *devices,
                                     size_t count, const endpoint_t *listener)
{
    bool has_tls = listener != NULL && listener->tls;
    for (size_t i = 0; i < count; i++) {
        has_tls = has_tls || devices[i].tls;
    }
    if (!has_tls && (settings->cert != NULL || settings->key != NULL || settings->ca != NULL)) {
        program_misused("--cert, --key and --ca need an endpoint that starts with tls:");
    }
}

void relevance_warn_of_width(const settings_t *settings, bool has_wide_value)
{
    warn_unless(has_wide_value, settings->wide_registers, "--wide-registers",
                "no value is a number of 32 or 64 bits");
}

void relevance_warn(const settings_t *settings, const endpoint_t *devices, size_t count,
                    const endpoint_t *listener)
{
    const unsigned heard = listener != NULL ? traits_of(listener) : 0U;
    unsigned asked = 0;
    for (size_t i = 0; i < count; i++) {
        asked |= traits_of(&devices[i]);
    }
    refuse_idle_certificates(settings, devices, count, listener);
    /* A bridge gives its listener the switches for timing only if that is a serial line. */
    const bool times_listener = count == 0 || (heard & NETWORK) == 0U;
    warn_of_framing(settings, asked | (times_listener ? heard : 0U), count > 0 ? asked : heard);
    if (count > 0) {
        warn_of_asking(settings, asked);
    } else {
        warn_unless((heard & SERIAL_FRAMES) != 0U, settings->pause_us.given, "--pause-us",
                    "a Modbus TCP or UDP server answers at once");
    }
    if (listener != NULL) {
        warn_of_listening(settings, heard);
    }
}
