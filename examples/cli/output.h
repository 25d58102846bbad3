/* The small things that several commands print. */
#ifndef OUTPUT_H
#define OUTPUT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

/* Microseconds since 1970. */
uint64_t output_wall_us(void);

/* Both return `out`: "2025-03-01T12:00:00.123Z" for programs, local "13:00:00.123" for people. */
#define TIME_SIZE 32
const char *output_timestamp(char out[TIME_SIZE], uint64_t wall_us);
const char *output_time_of_day(char out[TIME_SIZE], uint64_t wall_us);

/* "01 03 FF" */
void output_hex(FILE *out, const uint8_t *bytes, size_t count);

/* Prints `,"key":"text"` to standard output. */
void output_json_member(const char *key, const char *text);

#endif
