/* The times that follow from a baud rate. */
#ifndef FRL_SERIAL_TIMES_H
#define FRL_SERIAL_TIMES_H

#include "../core/core_internal.h"

#define FRL_DEFAULT_BAUD_ 19200U

/* t3.5 is 3.5 characters of 11 bits, and fixed above 19200 baud. */
static inline uint32_t frl_silence_us_(uint32_t baud)
{
    return baud > 19200U ? 1750U : frl_divide_up_(UINT32_C(38500000), baud);
}

#endif
