/* What the firmware examples need from a board. Each board's folder has a board.c. */
#ifndef BOARD_H
#define BOARD_H

#include <ferrule/port.h>

void board_init(void);
const frl_stream_t *board_modbus_uart(void);
const frl_stream_t *board_dp_uart(void); /* only on a board with two UARTs */
uint32_t board_now_us(void);

/* The gateway's front panel, only on a board with two UARTs. */
typedef struct {
    uint8_t station_tens; /* two rotary switches of 16 positions */
    uint8_t station_ones;
    bool is_server_mode;
} board_switches_t;

board_switches_t board_read_switches(void);
void board_show_leds(unsigned leds); /* bits 0..3 light LEDs 1..4 */

/* Sleeps for at most this long, and not once a byte has arrived. */
void board_sleep(uint32_t duration_us);

#endif
