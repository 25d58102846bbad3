/* The words of the GSD file, apart so that firmware links none of them. */
#include "breaker_dp.h"

static const frl_gsd_name_t names[] = {{.name = "Breaker, 32 bytes in and out"}};

const frl_gsd_t breaker_gsd = {
    .description = &breaker_dp_description,
    FRL_GSD_NAMES(names),
    .slave_family = 2,
};

const frl_gsd_product_t breaker_product = {
    .vendor = "Ferrule",
    .model = "Example breaker",
    .ident = BREAKER_DP_IDENT,
    .rates = FRL_DP_UP_TO(FRL_DP_187500),
    /* For the program on a PC, where a USB adapter alone takes a millisecond each way: this is 4 ms
     * at the highest rate. Firmware can leave both at their defaults. */
    .max_tsdr_bits = 800,
    .min_interval_us = 5000,
};
