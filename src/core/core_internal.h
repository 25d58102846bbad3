/* The small helpers that every folder may use. */
#ifndef FRL_CORE_INTERNAL_H
#define FRL_CORE_INTERNAL_H

#include "copy.h"
#include "flash.h"
#include "span.h"
#include "uart.h"
#include "words.h"

#endif
