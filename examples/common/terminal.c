#define _GNU_SOURCE
#include "terminal.h"

#include "program.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

#define USUAL_HEIGHT 24U
#define MAX_BYTES_AT_ONCE 256U

typedef struct {
    int fd;
    bool is_changed;
    struct termios original;
    char sequence[8]; /* the bytes so far of a key that has several */
} keyboard_t;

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

bool terminal_is_interactive(FILE *stream)
{
    const char *kind = getenv("TERM");
    return isatty(fileno(stream)) && (kind == NULL || strcmp(kind, "dumb") != 0);
}

size_t terminal_height(void)
{
    struct winsize size;
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row
                                                                           : USUAL_HEIGHT;
}

/* A job in the background is stopped as soon as it reads the terminal or changes its settings. */
static bool is_ours(const keyboard_t *keyboard)
{
    const pid_t foreground = tcgetpgrp(keyboard->fd);
    return keyboard->fd >= 0 && (foreground <= 0 || foreground == getpgrp());
}

static void restore(void *context)
{
    const keyboard_t *keyboard = context;
    if (keyboard->is_changed && is_ours(keyboard)) {
        (void)tcsetattr(keyboard->fd, TCSANOW, &keyboard->original);
    }
}

/* Standard input may have brought a map file, so the keys come from the output's terminal. */
static keyboard_t *open_keyboard(void)
{
    keyboard_t *keyboard = program_allocate(1, sizeof *keyboard);
    const char *path = ttyname(STDOUT_FILENO);
    keyboard->fd = path != NULL ? open(path, O_RDONLY | O_NOCTTY | O_NONBLOCK | O_CLOEXEC) : -1;
    if (keyboard->fd < 0 && isatty(STDIN_FILENO)) {
        keyboard->fd = STDIN_FILENO; /* after su, the terminal's file is another user's */
    }
    program_at_exit(restore, keyboard);
    return keyboard;
}

/* Checked each time, because a shell puts its own settings back when a job is suspended. */
static bool take_single_keys(keyboard_t *keyboard)
{
    struct termios settings;
    if (!is_ours(keyboard) || tcgetattr(keyboard->fd, &settings) != 0) {
        return false;
    }
    if ((settings.c_lflag & (ICANON | ECHO)) == 0U) {
        return true;
    }
    keyboard->original = settings;
    keyboard->is_changed = true;
    settings.c_lflag &= ~(tcflag_t)(ICANON | ECHO);
    settings.c_cc[VMIN] = 0;
    settings.c_cc[VTIME] = 0;
    return tcsetattr(keyboard->fd, TCSANOW, &settings) == 0;
}

static terminal_key_t add_byte(keyboard_t *keyboard, char byte)
{
    char *sequence = keyboard->sequence;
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
    static keyboard_t *keyboard;
    terminal_key_t key = KEY_NONE;
    if (keyboard == NULL) {
        keyboard = open_keyboard();
    }
    if (!take_single_keys(keyboard)) {
        return KEY_NONE;
    }
    for (unsigned count = 0; count < MAX_BYTES_AT_ONCE && key == KEY_NONE; count++) {
        struct pollfd waiting = {.fd = keyboard->fd, .events = POLLIN};
        char byte = 0;
        if (poll(&waiting, 1, 0) <= 0 || read(keyboard->fd, &byte, 1) != 1) {
            break;
        }
        key = add_byte(keyboard, byte);
    }
    return key;
}

/* The next byte of standard input, or EOF. A last line that lacks its newline gets one. */
static int next_input_byte(bool is_in_line)
{
    const keyboard_t input = {.fd = STDIN_FILENO};
    struct pollfd waiting = {.fd = STDIN_FILENO, .events = POLLIN};
    unsigned char byte = 0;
    if (!is_ours(&input) || poll(&waiting, 1, 0) <= 0) {
        return EOF;
    }
    const ssize_t count = read(STDIN_FILENO, &byte, 1);
    return count == 1 ? byte : count == 0 && is_in_line ? '\n' : EOF;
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
