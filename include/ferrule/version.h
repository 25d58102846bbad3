/* The library's version, for #if. */
#ifndef FRL_VERSION_H
#define FRL_VERSION_H

#define FRL_VERSION_MAJOR 1
#define FRL_VERSION_MINOR 1
#define FRL_VERSION_PATCH 0
#define FRL_VERSION_STRING "1.1.0"

/* 1.2.3 is 10203. */
#define FRL_VERSION (FRL_VERSION_MAJOR * 10000L + FRL_VERSION_MINOR * 100L + FRL_VERSION_PATCH)

#endif
