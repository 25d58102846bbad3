/* As much of POSIX's iconv as reading a map file takes: into UTF-8, from UTF-8, UTF-16, UTF-32 or
 * one of Windows' code pages. Text in UTF-8 is copied unchecked. */
#ifndef WINDOWS_ICONV_H
#define WINDOWS_ICONV_H

#include <stddef.h>

typedef void *iconv_t;

iconv_t iconv_open(const char *to, const char *from);
size_t iconv(iconv_t converter, char **in, size_t *in_left, char **out, size_t *out_left);
int iconv_close(iconv_t converter);

#endif
