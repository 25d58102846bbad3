/* The modes of ferrule-gateway. Each returns the exit status. */
#ifndef MODES_H
#define MODES_H

#include "settings.h"

/* modular.c: the PLC sets up the Modbus side, from the modules of a fixed GSD file. */
int run_client_mode(const settings_t *settings);
int run_server_mode(const settings_t *settings);

/* mapped.c: a map file does. */
int run_mapped_mode(const settings_t *settings);

#endif
