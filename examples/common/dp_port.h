/* The programs' `--dp DEVICE[,BAUD]`: the software DP slave on a serial port. A function that
 * cannot do its job says why and exits. */
#ifndef DP_PORT_H
#define DP_PORT_H

#include "bare_port.h"

#include <ferrule/dp_device.h>
#include <ferrule/dp_tap.h>
#include <ferrule/gsd.h>

/* BAUD is one of `rates`, default 19200, or `auto` to search them all. The slave has room for any
 * device, and lives until the program exits. It copes with an echo, told of it or not. */
frl_dp_slave_t *dp_port_open(bare_port_t *device, uint16_t rates);

/* The same with `tap`, unless that is NULL, between the port and the slave. */
frl_dp_slave_t *dp_port_open_tapped(bare_port_t *device, uint16_t rates, frl_dp_tap_t *tap,
                                    frl_trace_fn trace, void *context);

/* For frl_dp_device_config_t.on_refusal. */
void dp_port_log_refusal(void *context, const frl_dp_refusal_t *refusal);

/* For --gsd. Returns PROGRAM_DONE. */
int dp_port_print_gsd(const frl_gsd_t *gsd, const frl_gsd_product_t *product);

#endif
