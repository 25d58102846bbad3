/* `ferrule scan --registers`: finds the addresses that one unit has, and prints a map file. */
#ifndef SCAN_REGISTERS_H
#define SCAN_REGISTERS_H

#include "settings.h"

int scan_registers(const settings_t *settings);

#endif
