#define _GNU_SOURCE
#include "system.h"

#include <fcntl.h>
#include <signal.h>
#include <stdio.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

#define OTHER_DESCRIPTORS 64U

static void (*on_stop)(void);

/* Or else a port would get the number of a closed standard stream, and messages would go onto the
 * bus. Each is opened the wrong way round, so that using it still fails. */
static bool hold_closed_standard_streams(void)
{
    for (int fd = STDIN_FILENO; fd <= STDERR_FILENO; fd++) {
        if (fcntl(fd, F_GETFD) < 0 &&
            open("/dev/null", fd == STDIN_FILENO ? O_WRONLY : O_RDONLY) != fd) {
            return false;
        }
    }
    return true;
}

bool system_prepare_streams(void)
{
    /* musl gives standard error no buffer of its own. */
    static char message[BUFSIZ];
    /* Lines are seen as they come in a pipe too, and a message stays in one piece. */
    (void)setvbuf(stdout, NULL, _IOLBF, BUFSIZ);
    (void)setvbuf(stderr, message, _IOLBF, sizeof message);
    return hold_closed_standard_streams();
}

static void on_signal(int number)
{
    (void)number;
    on_stop();
}

void system_catch_stop(void (*stop)(void))
{
    /* Output goes on after a signal, while the sleep of the loop is never restarted. */
    struct sigaction action = {.sa_handler = on_signal, .sa_flags = SA_RESTART};
    on_stop = stop;
    (void)sigemptyset(&action.sa_mask);
    (void)sigaction(SIGINT, &action, NULL);
    (void)sigaction(SIGTERM, &action, NULL);
}

void system_outlive_readers(void)
{
    (void)signal(SIGPIPE, SIG_IGN);
}

/* Peers must not get the last descriptors: a serial port or connection that is lost needs one to
 * come back. */
size_t system_allow_connections(size_t wanted)
{
    struct rlimit limit;
    if (getrlimit(RLIMIT_NOFILE, &limit) != 0) {
        return wanted;
    }
    const rlim_t needed = (rlim_t)wanted + OTHER_DESCRIPTORS;
    limit.rlim_cur =
        limit.rlim_max - limit.rlim_cur > needed ? limit.rlim_cur + needed : limit.rlim_max;
    (void)setrlimit(RLIMIT_NOFILE, &limit);
    const rlim_t room = limit.rlim_cur / 2U > OTHER_DESCRIPTORS ? limit.rlim_cur - OTHER_DESCRIPTORS
                                                                : limit.rlim_cur / 2U;
    return room < wanted ? (size_t)room : wanted;
}

bool system_is_same_device(const char *left_path, const char *right_path)
{
    struct stat left;
    struct stat right;
    return stat(left_path, &left) == 0 && stat(right_path, &right) == 0 &&
           left.st_dev == right.st_dev && left.st_ino == right.st_ino;
}
