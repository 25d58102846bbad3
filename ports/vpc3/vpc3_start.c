/* Sets the chip up, lays out its memory, and puts it on the bus. */
#include "vpc3_internal.h"

enum {
    TYPE_MASK = 0xF0,
    TYPE_C = 0xC0,
    TYPE_S = 0xE0,

    MODE_0_SYNC = 0x0040,
    MODE_0_FREEZE = 0x0080,
    MODE_0_DP = 0x0100,
    MODE_0_FAIL_SAFE = 0x2000,
    MODE_2_EVERY_CONTROL = 0x01,
    MODE_2_EVERY_EXCHANGE = 0x04,
    MODE_2_4_KB = 0x80,

    SHIFT_2_KB = 3,
    SHIFT_4_KB = 4,
    KEPT_FREE = 16, /* for the SAP list, and again at the top of the memory */
    FIRST_BUFFER = VPC3_SAP_LIST + KEPT_FREE,

    AUX_2_FOR_CFG_AND_SSA = 0x06,
    BAUD_TIMEOUT_10_S = 32, /* squared, in 10 ms */
    DEFAULT_UNPOLLED_CYCLES = 1000,
    MAX_OFFLINE_READS = 100
};

/* Deals out the buffers, and returns where they end. Those that the chip swaps take the longest
 * telegram, so that a wrong one is refused with a diagnosis and not for lack of room. */
static unsigned lay_out(const frl_vpc3_t *vpc3, const frl_dp_setup_t *setup, bool writes)
{
    const struct {
        uint8_t pointer;
        uint8_t count;
        uint8_t size;
    } groups[] = {
        {VPC3_DOUT_POINTERS, 3, setup->limits.outputs},
        {VPC3_DIN_POINTERS, 3, setup->limits.inputs},
        {VPC3_DIAG_POINTERS, 2, (uint8_t)(DP_DIAG_BLOCKS + setup->limits.blocks)},
        {VPC3_AUX_POINTERS, 2, FRL_DP_MAX_DATA},
        {VPC3_SSA_LENGTH + 1, (setup->features & FRL_DP_SET_ADDRESS) != 0, FRL_DP_MAX_DATA},
        {VPC3_PRM_LENGTH + 1, 1, FRL_DP_MAX_DATA},
        {VPC3_CFG_LENGTH + 1, 1, FRL_DP_MAX_DATA},
        {VPC3_READ_CFG_LENGTH + 1, 1, FRL_DP_MAX_DATA},
    };
    const unsigned shift = vpc3->pointer_shift;
    unsigned segment = (unsigned)FIRST_BUFFER >> shift;

    for (size_t i = 0; i < sizeof groups / sizeof groups[0]; i++) {
        for (unsigned n = 0; n < groups[i].count; n++) {
            if (writes) {
                frl_vpc3_set_(vpc3, groups[i].pointer + n, segment);
            }
            segment += (groups[i].size + (1U << shift) - 1U) >> shift;
        }
    }
    return segment << shift;
}

static unsigned memory_size(const frl_vpc3_t *vpc3)
{
    return 256U << vpc3->pointer_shift;
}

static frl_status_t take_offline(const frl_vpc3_t *vpc3)
{
    const unsigned type = frl_vpc3_get_(vpc3, VPC3_TYPE_AND_BAUD) & TYPE_MASK;

    if (type != TYPE_C && type != TYPE_S) {
        return FRL_ERR_PORT;
    }
    /* The chip finishes the telegram that it is working on. */
    for (unsigned reads = 0; reads < MAX_OFFLINE_READS; reads++) {
        if (!(frl_vpc3_get_(vpc3, VPC3_STATUS) & VPC3_STATUS_ONLINE)) {
            return FRL_OK;
        }
        frl_vpc3_set_(vpc3, VPC3_MODE_1_SET, VPC3_MODE_1_GO_OFFLINE);
    }
    return FRL_ERR_BUSY;
}

/* Finds a data or address line that is stuck or shorted, and memory that is smaller than assumed.
 */
static bool has_sound_memory(const frl_vpc3_t *vpc3)
{
    const unsigned top = memory_size(vpc3) - 1;
    bool is_sound = true;

    for (unsigned pass = 0; pass < 2; pass++) {
        unsigned pattern = 0x55;
        for (unsigned line = 0; line <= top; line = line == 0 ? 1 : 2 * line) {
            if (pass == 0) {
                frl_vpc3_set_(vpc3, top ^ line, pattern);
            } else {
                is_sound &= frl_vpc3_get_(vpc3, top ^ line) == (uint8_t)pattern;
            }
            pattern += 0x55;
        }
    }
    return is_sound;
}

static void set_modes(const frl_vpc3_t *vpc3, unsigned features)
{
    const unsigned interrupts = VPC3_NEWS | VPC3_DATA | VPC3_HAS_SSA | VPC3_HAS_CFG | VPC3_HAS_PRM;

    frl_vpc3_set_word_(vpc3, VPC3_REQUESTS, 0);
    frl_vpc3_set_word_(vpc3, VPC3_ACKNOWLEDGE, UINT16_MAX);
    frl_vpc3_set_(vpc3, VPC3_MODE_1_CLEAR, UINT8_MAX);
    frl_vpc3_set_word_(vpc3, VPC3_MODE_0,
                       MODE_0_DP | (features & FRL_DP_SYNC ? MODE_0_SYNC : 0U) |
                           (features & FRL_DP_FREEZE ? MODE_0_FREEZE : 0U) |
                           (features & FRL_DP_FAIL_SAFE ? MODE_0_FAIL_SAFE : 0U));
    frl_vpc3_set_(vpc3, VPC3_MODE_3, 0);
    frl_vpc3_set_word_(vpc3, VPC3_MASK, ~interrupts);
    frl_vpc3_set_(vpc3, VPC3_BAUD_TIMEOUT, BAUD_TIMEOUT_10_S);
    frl_vpc3_set_(vpc3, VPC3_MIN_TSDR, DP_MIN_TSDR_BITS);
}

static void set_parameters(const frl_vpc3_t *vpc3, const frl_dp_setup_t *setup)
{
    const unsigned cycles = vpc3->config->max_unpolled_cycles;

    frl_vpc3_set_(vpc3, VPC3_STATION, setup->station);
    frl_vpc3_set_(vpc3, VPC3_SAP_LIST, UINT8_MAX);
    frl_vpc3_set_(vpc3, VPC3_SAP_LIST_POINTER, (unsigned)VPC3_SAP_LIST >> vpc3->pointer_shift);
    frl_vpc3_set_word_(vpc3, VPC3_USER_WATCHDOG, cycles != 0 ? cycles : DEFAULT_UNPOLLED_CYCLES);
    for (unsigned i = 0; i < 2; i++) {
        frl_vpc3_set_(vpc3, VPC3_DIAG_LENGTHS + i, DP_DIAG_BLOCKS);
        frl_vpc3_set_(vpc3, VPC3_AUX_LENGTHS + i, FRL_DP_MAX_DATA);
    }
    frl_vpc3_set_(vpc3, VPC3_AUX_SELECT, AUX_2_FOR_CFG_AND_SSA);
    frl_vpc3_set_(vpc3, VPC3_SSA_LENGTH,
                  setup->features & FRL_DP_SET_ADDRESS ? FRL_DP_MAX_DATA : 0);
    frl_vpc3_set_(vpc3, VPC3_PRM_LENGTH, FRL_DP_MAX_DATA);
    frl_vpc3_set_(vpc3, VPC3_CFG_LENGTH, FRL_DP_MAX_DATA);
    frl_vpc3_set_(vpc3, VPC3_IS_STATION_FINAL, setup->is_station_final ? UINT8_MAX : 0);
    frl_vpc3_set_(vpc3, VPC3_IDENT_LOW, setup->ident);
    frl_vpc3_set_(vpc3, VPC3_IDENT_HIGH, setup->ident >> 8U);
}

void frl_vpc3_configure_(const frl_vpc3_t *vpc3, const uint8_t *identifiers, size_t length,
                         size_t input_length, size_t output_length)
{
    frl_vpc3_set_(vpc3, VPC3_DIN_LENGTH, (unsigned)input_length);
    frl_vpc3_set_(vpc3, VPC3_DOUT_LENGTH, (unsigned)output_length);
    frl_vpc3_write_(vpc3, frl_vpc3_buffer_(vpc3, VPC3_READ_CFG_LENGTH + 1), identifiers, length);
    frl_vpc3_set_(vpc3, VPC3_READ_CFG_LENGTH, (unsigned)length);
}

static void forget_last_run(frl_vpc3_t *vpc3)
{
    const frl_dp_chip_t chip = vpc3->chip;
    const frl_vpc3_config_t *config = vpc3->config;

    memset(vpc3, 0, sizeof *vpc3);
    vpc3->chip = chip;
    vpc3->config = config;
}

frl_status_t frl_vpc3_start_(void *context, const frl_dp_setup_t *setup)
{
    frl_vpc3_t *vpc3 = context;
    frl_dp_lengths_t_ lengths = {0, 0};

    if (!frl_dp_is_valid_setup_(setup) ||
        !frl_dp_read_identifiers_(setup->identifiers, setup->identifier_length, &lengths) ||
        lengths.inputs > setup->limits.inputs || lengths.outputs > setup->limits.outputs) {
        return FRL_ERR_ARGUMENT;
    }
    if (setup->bare_parameters) {
        return FRL_ERR_UNSUPPORTED;
    }
    forget_last_run(vpc3);
    const frl_status_t status = take_offline(vpc3);
    if (status != FRL_OK) {
        return status;
    }

    vpc3->limits = setup->limits;
    vpc3->pointer_shift = SHIFT_2_KB;
    const bool needs_4_kb = lay_out(vpc3, setup, false) > memory_size(vpc3) - KEPT_FREE;
    vpc3->pointer_shift = needs_4_kb ? SHIFT_4_KB : SHIFT_2_KB;
    frl_vpc3_set_(vpc3, VPC3_MODE_2,
                  MODE_2_EVERY_CONTROL | MODE_2_EVERY_EXCHANGE | (needs_4_kb ? MODE_2_4_KB : 0U));
    if (!has_sound_memory(vpc3)) {
        vpc3->pointer_shift = 0;
        return FRL_ERR_PORT;
    }
    frl_vpc3_zero_(vpc3, VPC3_STATION, memory_size(vpc3) - VPC3_STATION);
    set_modes(vpc3, setup->features);
    set_parameters(vpc3, setup);
    (void)lay_out(vpc3, setup, true);
    frl_vpc3_configure_(vpc3, setup->identifiers, setup->identifier_length, lengths.inputs,
                        lengths.outputs);
    frl_vpc3_set_(vpc3, VPC3_MODE_1_SET, VPC3_MODE_1_FEED_WATCHDOG);
    frl_vpc3_set_(vpc3, VPC3_MODE_1_SET, VPC3_MODE_1_START);
    return FRL_OK;
}
