/* Certificates, keys and rules are read whole. */
#ifndef SMALL_FILE_H
#define SMALL_FILE_H

#include <stddef.h>

typedef struct {
    char *bytes; /* followed by a 0; they last until the program exits */
    size_t length;
} small_file_t;

/* Exits, with `option` in the message, if the file cannot be read or has more than 1 MiB. */
small_file_t small_file_read(const char *option, const char *path);

#endif
