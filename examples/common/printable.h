/* Text from users and devices, made safe for a terminal. */
#ifndef PRINTABLE_H
#define PRINTABLE_H

#include <stdio.h>

/* Prints UTF-8 as it is, and as \xNN each byte that is not UTF-8, is a control character (a newline
 * too), or breaks or reverses the line. */
void printable_put(FILE *out, const char *text);

/* The characters of UTF-8 text, each taken to be one column wide. */
int printable_width(const char *text);

#endif
