/* Time, sleeping and threads on Linux. */
#define _GNU_SOURCE
#include "posix_linux.h"

#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>
#include <time.h>

#define NS_PER_US 1000U
#define MAX_EVENTS 64

uint64_t frl_posix_uptime_us(void)
{
    struct timespec now = {0};
    (void)clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * US_PER_SECOND + (uint64_t)now.tv_nsec / NS_PER_US;
}

bool frl_posix_open_waiting_(frl_posix_loop_t *loop)
{
    /* Each write to the eventfd is an edge, so it need never be read. */
    struct epoll_event interrupt = {.events = EPOLLIN | EPOLLET};
    loop->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
    loop->interrupt_fd = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    if (loop->epoll_fd < 0 || loop->interrupt_fd < 0 ||
        epoll_ctl(loop->epoll_fd, EPOLL_CTL_ADD, loop->interrupt_fd, &interrupt) != 0) {
        frl_posix_loop_close(loop);
        return false;
    }
    return true;
}

void frl_posix_loop_close(frl_posix_loop_t *loop)
{
    const int saved = errno;
    (void)close(loop->epoll_fd);
    (void)close(loop->interrupt_fd);
    loop->epoll_fd = -1;
    loop->interrupt_fd = -1;
    errno = saved;
}

void frl_posix_interrupt(const frl_posix_loop_t *loop)
{
    const int saved = errno;
    (void)eventfd_write(loop->interrupt_fd, 1);
    errno = saved;
}

static uint32_t port_events(uint32_t events)
{
    return ((events & EPOLLIN) != 0U ? FRL_POSIX_READABLE_ : 0U) |
           ((events & EPOLLOUT) != 0U ? FRL_POSIX_WRITABLE_ : 0U) |
           ((events & (EPOLLRDHUP | EPOLLHUP | EPOLLERR)) != 0U ? FRL_POSIX_ENDING_ : 0U);
}

/* epoll counts in milliseconds, so it wakes early, and ppoll() sleeps what is left next time. A
 * signal ends the sleep with no events. */
void frl_posix_sleep_(frl_posix_loop_t *loop, uint32_t limit_us)
{
    struct epoll_event events[MAX_EVENTS];
    if (limit_us > 0U && limit_us < US_PER_MS) {
        struct pollfd any = {.fd = loop->epoll_fd, .events = POLLIN};
        const struct timespec limit = {.tv_nsec = (long)(limit_us * NS_PER_US)};
        if (ppoll(&any, 1, &limit, NULL) <= 0) {
            return;
        }
    }
    const int count = epoll_wait(loop->epoll_fd, events, MAX_EVENTS,
                                 limit_us == FRL_FOREVER ? -1 : (int)(limit_us / US_PER_MS));
    for (int i = 0; i < count; i++) {
        const frl_posix_port_ *port = events[i].data.ptr;
        if (port != NULL) {
            port->on_events(port->context, port_events(events[i].events));
        }
    }
}

bool frl_posix_port_watch_(frl_posix_port_ *port, int fd, bool is_stream)
{
    struct epoll_event event = {.events = EPOLLIN | EPOLLET, .data.ptr = port};
    if (is_stream) {
        event.events |= EPOLLOUT | EPOLLRDHUP;
    }
    port->fd = fd;
    if (fd >= 0 && epoll_ctl(port->loop->epoll_fd, EPOLL_CTL_ADD, fd, &event) == 0) {
        return true;
    }
    frl_posix_port_close_(port);
    return false;
}

void frl_posix_port_close_(frl_posix_port_ *port)
{
    const int saved = errno;
    if (port->fd >= 0) {
        /* Closing alone leaves it in the epoll set while a forked child has a copy. */
        (void)epoll_ctl(port->loop->epoll_fd, EPOLL_CTL_DEL, port->fd, NULL);
        (void)close(port->fd);
        port->fd = -1;
    }
    list_remove(&port->node);
    errno = saved;
}

/* It blocks all signals, so that they go on reaching the program's own threads. */
bool frl_posix_start_thread_(void *(*run)(void *context), void *context)
{
    pthread_t thread;
    sigset_t all;
    sigset_t before;
    (void)sigfillset(&all);
    (void)pthread_sigmask(SIG_SETMASK, &all, &before);
    const int error = pthread_create(&thread, NULL, run, context);
    (void)pthread_sigmask(SIG_SETMASK, &before, NULL);
    if (error == 0) {
        (void)pthread_detach(thread);
    }
    errno = error;
    return error == 0;
}
