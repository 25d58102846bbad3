/* The commands of `ferrule`, each in the file of its name. */
#ifndef COMMANDS_H
#define COMMANDS_H

#include "settings.h"

extern const command_t read_command;
extern const command_t write_command;
extern const command_t raw_command;
extern const command_t serve_command;
extern const command_t scan_command;
extern const command_t decode_command;
extern const command_t sniff_command;
extern const command_t dp_scan_command;
extern const command_t dp_show_command;
extern const command_t dp_run_command;
extern const command_t bridge_command;
extern const command_t concentrate_command;
extern const command_t map_command;
extern const command_t import_command;

#endif
