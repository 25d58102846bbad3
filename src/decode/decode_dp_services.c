/* The data of the DP-V0 services. */
#include "../codec/codec_internal.h"
#include "decoder.h"

#define WATCHDOG_STEP_MS 10UL
#define BLOCK_LENGTH_MASK 0x3FU
#define CHANNEL_BLOCK_BYTES 3U
#define BYTES_IN_FIELD 32U

enum {
    BLOCK_DEVICE,
    BLOCK_IDENTIFIERS,
    BLOCK_CHANNEL,
    BLOCK_REVISION
};

const char *frl_dp_service_name_(uint8_t sap)
{
    static const char *const names[] = {"Set_Slave_Add", "Rd_Inp",     "Rd_Outp", "Global_Control",
                                        "Get_Cfg",       "Slave_Diag", "Set_Prm", "Chk_Cfg"};
    return sap == DP_NO_SAP ? "Data_Exchange"
                            : NAME_IN(names, (uint8_t)(sap - DP_SAP_SET_SLAVE_ADD), NULL);
}

/* A byte of flags, of which those in `in_line` go into the line too. */
static uint8_t walk_flags(decoder_t *decoder, const char *name, const char *const flags[8],
                          unsigned in_line)
{
    const uint8_t byte = frl_peek_(&decoder->run, 0);
    frl_say_(&decoder->meaning, "0x%02X", byte);
    frl_say_flags_(&decoder->meaning, flags, byte);
    frl_say_flags_(&decoder->line, flags, byte & in_line);
    frl_emit_(decoder, 1, name);
    return byte;
}

static void walk_ident(decoder_t *decoder)
{
    const uint16_t ident = frl_peek_u16_(&decoder->run, 0);
    frl_field_(decoder, 2, "ident", "0x%04X", ident);
    frl_brief_(decoder, ", ident 0x%04X", ident);
}

static void walk_parameters(decoder_t *decoder)
{
    static const char *const flags[8] = {
        [3] = "WD_On", "Freeze_Req", "Sync_Req", "Unlock_Req", "Lock_Req"};
    const bool has_watchdog =
        (walk_flags(decoder, "station status", flags, DP_PRM_UNLOCK) & DP_PRM_WATCHDOG) != 0U;
    const unsigned first = frl_peek_(&decoder->run, 0);
    const unsigned second = frl_peek_(&decoder->run, 1);
    const unsigned long watchdog_ms = WATCHDOG_STEP_MS * first * second;
    frl_field_(decoder, 2, "watchdog", "%u x %u x 10 ms = %lu ms%s", first, second, watchdog_ms,
               has_watchdog ? "" : ", but off");
    if (has_watchdog) {
        frl_brief_(decoder, ", watchdog %lu ms", watchdog_ms);
    }
    const uint8_t tsdr = frl_peek_(&decoder->run, 0);
    frl_field_(decoder, 1, "min Tsdr", "%u%s", tsdr,
               tsdr > 0U ? " bit times" : ", keep the old value");
    walk_ident(decoder);
    frl_field_(decoder, 1, "group mask", "0x%02X", frl_peek_(&decoder->run, 0));
    frl_rest_field_(decoder, "user parameters");
}

static void walk_identifiers(decoder_t *decoder)
{
    const byte_run_t *run = &decoder->run;
    frl_dp_lengths_t_ total = {0, 0};
    unsigned count = 0;
    while (frl_left_(run) > 0U) {
        const frl_dp_lengths_t_ before = total;
        const size_t size = frl_dp_read_identifier_(run->frame + run->at, frl_left_(run), &total);
        if (size == 0U) {
            frl_fault_(decoder, FRL_ERR_ARGUMENT, "identifier %u is malformed or cut off",
                       count + 1U);
            frl_rest_field_(decoder, "rest");
            return;
        }
        frl_field_(decoder, size, "identifier", "#%u: bytes in %u, out %u", ++count,
                   (unsigned)(total.inputs - before.inputs),
                   (unsigned)(total.outputs - before.outputs));
    }
    frl_brief_(decoder, ", %u identifier%s, bytes in %u, out %u", count, count != 1U ? "s" : "",
               total.inputs, total.outputs);
}

/* The bits after a block's header, each of which stands for an identifier. */
static void say_identifiers(frl_words_t *words, const byte_run_t *run, size_t size)
{
    frl_say_(words, "about");
    for (unsigned bit = 0; bit / 8U + 1U < size; bit++) {
        const uint8_t byte = frl_peek_(run, 1U + bit / 8U);
        if (frl_get_bit(&byte, bit % 8U)) {
            frl_say_(words, " #%u", bit + 1U);
        }
    }
}

static void walk_diagnosis_block(decoder_t *decoder)
{
    const byte_run_t *run = &decoder->run;
    const unsigned kind = frl_peek_(run, 0) / (BLOCK_LENGTH_MASK + 1U);
    const unsigned low_bits = frl_peek_(run, 0) & BLOCK_LENGTH_MASK;
    if (kind == BLOCK_CHANNEL) {
        frl_field_(decoder, CHANNEL_BLOCK_BYTES, "channel block",
                   "identifier #%u, channel %u, error %u", low_bits + 1U,
                   frl_peek_(run, 1) & BLOCK_LENGTH_MASK, frl_peek_(run, 2) & 0x1FU);
    } else if (kind == BLOCK_REVISION) {
        frl_field_(decoder, 1, "revision", "%u", low_bits);
    } else if (low_bits == 0U) {
        frl_fault_(decoder, FRL_ERR_ARGUMENT, "a diagnosis block has the length 0");
        frl_rest_field_(decoder, "rest");
    } else if (kind == BLOCK_IDENTIFIERS) {
        say_identifiers(&decoder->meaning, run, low_bits);
        frl_emit_(decoder, low_bits, "identifier block");
    } else {
        frl_say_hex_(&decoder->meaning, run, low_bits, BYTES_IN_FIELD);
        frl_emit_(decoder, low_bits, "device block");
    }
}

static void walk_diagnosis(decoder_t *decoder)
{
    static const char *const first[8] = {
        "Station_Non_Existent", "Station_Not_Ready",      "Cfg_Fault", "Ext_Diag",
        "Not_Supported",        "Invalid_Slave_Response", "Prm_Fault", "Master_Lock"};
    static const char *const second[8] = {"Prm_Req", "Stat_Diag", [3] = "WD_On", "Freeze_Mode",
                                          "Sync_Mode"};
    static const char *const third[8] = {[7] = "Ext_Diag_Overflow"};
    (void)walk_flags(decoder, "status 1", first,
                     DP_DIAG0_NOT_READY | DP_DIAG0_CFG_FAULT | DP_DIAG0_EXT_DIAG |
                         DP_DIAG0_NOT_SUPPORTED | DP_DIAG0_PRM_FAULT);
    (void)walk_flags(decoder, "status 2", second, DP_DIAG1_PRM_REQ | DP_DIAG1_STATIC);
    (void)walk_flags(decoder, "status 3", third, 0);
    if (frl_peek_(&decoder->run, 0) == DP_NO_MASTER) {
        frl_field_(decoder, 1, "master", "none");
    } else {
        const uint16_t master = frl_number_field_(decoder, 1, "master");
        frl_brief_(decoder, ", master %u", master);
    }
    walk_ident(decoder);
    while (frl_left_(&decoder->run) > 0U) {
        walk_diagnosis_block(decoder);
    }
}

static void walk_global_control(decoder_t *decoder)
{
    static const char *const flags[8] = {
        [1] = "Clear_Data", "Unfreeze", "Freeze", "Unsync", "Sync"};
    (void)walk_flags(decoder, "command", flags, UINT8_MAX);
    const uint8_t groups = frl_peek_(&decoder->run, 0);
    frl_field_(decoder, 1, "group select", "0x%02X%s", groups, groups == 0U ? ", all" : "");
    frl_brief_(decoder, ", groups 0x%02X", groups);
}

static void walk_new_address(decoder_t *decoder)
{
    const uint16_t station = frl_number_field_(decoder, 1, "new address");
    frl_brief_(decoder, ", new address %u", station);
    walk_ident(decoder);
    frl_field_(decoder, 1, "No_Add_Chg", "later changes are %s",
               frl_peek_(&decoder->run, 0) != 0U ? "forbidden" : "allowed");
    frl_rest_field_(decoder, "user data");
}

void frl_walk_dp_service_(decoder_t *decoder, uint8_t sap, bool is_reply)
{
    if (sap == DP_NO_SAP) {
        frl_rest_field_(decoder, is_reply ? "inputs" : "outputs");
    } else if (sap == (is_reply ? DP_SAP_GET_CFG : DP_SAP_CHK_CFG)) {
        walk_identifiers(decoder);
    } else if (is_reply && sap == DP_SAP_SLAVE_DIAG) {
        walk_diagnosis(decoder);
    } else if (!is_reply && sap == DP_SAP_SET_PRM) {
        walk_parameters(decoder);
    } else if (!is_reply && sap == DP_SAP_GLOBAL_CONTROL) {
        walk_global_control(decoder);
    } else if (!is_reply && sap == DP_SAP_SET_SLAVE_ADD) {
        walk_new_address(decoder);
    } else {
        frl_rest_field_(decoder, "data");
    }
}
