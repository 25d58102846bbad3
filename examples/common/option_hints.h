/* What a user probably meant by an option that the program does not have. */
#ifndef OPTION_HINTS_H
#define OPTION_HINTS_H

#include "options.h"

/* Ends in program_misused(). It suggests the one of `options` that other Modbus tools call
 * `argument`, such as --slave or -a, or that is spelt nearly like it. */
void option_refuse_unknown(const option_t *options, const char *argument) __attribute__((noreturn));

#endif
