/* Read before each source. mingw-w64's printf() takes the formats of C99, such as %zu, but gcc
 * checks a function that is marked as `printf` against those of Microsoft's. */
#ifndef WINDOWS_FORMATS_H
#define WINDOWS_FORMATS_H

#define format(kind, format_at, first_at) __format__(gnu_##kind, format_at, first_at)

#endif
