#include "board.h"

volatile uint32_t board_now_us;

uint8_t board_coils[2008 / 8];
uint8_t board_discrete[2008 / 8];
uint16_t board_holding[1000];
uint16_t board_input[125];
float board_readings[20];
uint16_t board_settings[4];
uint8_t board_changes;

void board_sleep(uint32_t at_most_us)
{
    (void)at_most_us;
}
