/* The layouts of Modbus PDUs and PROFIBUS telegrams, for the folders above. */
#ifndef FRL_CODEC_INTERNAL_H
#define FRL_CODEC_INTERNAL_H

#include "dp_telegram.h"
#include "pdu.h"

#endif
