/* From the bytes of the terminal to keys and lines. */
#include "terminal.h"

#include "program.h"
#include "terminal_system.h"

#include <string.h>

#define MAX_BYTES_AT_ONCE 256U

static const struct {
    const char *bytes;
    terminal_key_t key;
} keys[] = {
    {"q", KEY_QUIT},      {"Q", KEY_QUIT},          {"k", KEY_UP},
    {"\033[A", KEY_UP},   {"\033OA", KEY_UP},       {"j", KEY_DOWN},
    {"\033[B", KEY_DOWN}, {"\033OB", KEY_DOWN},     {"b", KEY_PAGE_UP},
    {" ", KEY_PAGE_DOWN}, {"\033[5~", KEY_PAGE_UP}, {"\033[6~", KEY_PAGE_DOWN},
    {"g", KEY_HOME},      {"\033[H", KEY_HOME},     {"\033OH", KEY_HOME},
    {"G", KEY_END},       {"\033[1~", KEY_HOME},    {"\033[F", KEY_END},
    {"\033OF", KEY_END},  {"\033[4~", KEY_END},
};

static terminal_key_t add_byte(char byte)
{
    static char sequence[8]; /* the bytes so far of a key that has several */
    const size_t length = strlen(sequence) + 1U;
    bool is_begun = false;
    sequence[length - 1U] = byte;
    sequence[length] = '\0';
    for (size_t i = 0; i < sizeof keys / sizeof keys[0]; i++) {
        const bool is_alone = keys[i].bytes[0] == byte && keys[i].bytes[1] == '\0';
        if (is_alone || strcmp(keys[i].bytes, sequence) == 0) {
            sequence[0] = '\0';
            return keys[i].key;
        }
        is_begun = is_begun || strncmp(keys[i].bytes, sequence, length) == 0;
    }
    if (!is_begun) {
        sequence[0] = byte == '\033' ? '\033' : '\0';
        sequence[1] = '\0';
    }
    return KEY_NONE;
}

terminal_key_t terminal_next_key(void)
{
    terminal_key_t key = KEY_NONE;
    for (unsigned count = 0; count < MAX_BYTES_AT_ONCE && key == KEY_NONE; count++) {
        const int byte = terminal_key_byte();
        if (byte == TERMINAL_NO_BYTE) {
            break;
        }
        key = add_byte((char)byte);
    }
    return key;
}

/* The next byte of standard input, or EOF. A last line that lacks its newline gets one. */
static int next_input_byte(bool is_in_line)
{
    const int byte = terminal_input_byte();
    return byte >= 0 ? byte : byte == TERMINAL_END && is_in_line ? '\n' : EOF;
}

const char *terminal_next_line(void)
{
    static char line[TERMINAL_MAX_LINE + 2];
    static size_t used;
    int byte = 0;
    for (unsigned count = 0; count < MAX_BYTES_AT_ONCE && byte != '\n' && byte != EOF; count++) {
        byte = next_input_byte(used > 0U);
        if (byte != EOF && byte != '\n' && used <= TERMINAL_MAX_LINE) {
            line[used++] = (char)(byte != 0 ? byte : '?');
        }
    }
    if (byte != '\n') {
        return NULL;
    }
    size_t length = used;
    used = 0;
    if (length > TERMINAL_MAX_LINE) {
        program_log("a line has at most %d bytes", TERMINAL_MAX_LINE);
        return NULL;
    }
    while (length > 0U && strchr(" \t\r", line[length - 1U]) != NULL) {
        length--;
    }
    line[length] = '\0';
    return line + strspn(line, " \t");
}
