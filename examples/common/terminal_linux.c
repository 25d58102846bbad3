#define _GNU_SOURCE
#include "program.h"
#include "terminal_system.h"

#include <fcntl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/ioctl.h>
#include <termios.h>
#include <unistd.h>

typedef struct {
    int fd;
    bool is_changed;
    struct termios original;
} keyboard_t;

bool terminal_is_interactive(FILE *stream)
{
    const char *kind = getenv("TERM");
    return isatty(fileno(stream)) && (kind == NULL || strcmp(kind, "dumb") != 0);
}

size_t terminal_height(void)
{
    struct winsize size;
    return ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0 ? size.ws_row
                                                                           : TERMINAL_USUAL_HEIGHT;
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

static int read_byte(int fd)
{
    struct pollfd waiting = {.fd = fd, .events = POLLIN};
    unsigned char byte = 0;
    const ssize_t count = poll(&waiting, 1, 0) > 0 ? read(fd, &byte, 1) : -1;
    return count == 1 ? byte : count == 0 ? TERMINAL_END : TERMINAL_NO_BYTE;
}

int terminal_key_byte(void)
{
    static keyboard_t *keyboard;
    if (keyboard == NULL) {
        keyboard = open_keyboard();
    }
    const int byte = take_single_keys(keyboard) ? read_byte(keyboard->fd) : TERMINAL_NO_BYTE;
    return byte >= 0 ? byte : TERMINAL_NO_BYTE;
}

int terminal_input_byte(void)
{
    const keyboard_t input = {.fd = STDIN_FILENO};
    return is_ours(&input) ? read_byte(STDIN_FILENO) : TERMINAL_NO_BYTE;
}
