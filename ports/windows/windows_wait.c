/* Time, sleeping and threads on Windows. All sockets of a loop share one event, and COM ports
 * report through completion routines, which run during the sleep. */
#include "windows_internal.h"

#include <stdlib.h>

#ifndef CREATE_WAITABLE_TIMER_HIGH_RESOLUTION
#define CREATE_WAITABLE_TIMER_HIGH_RESOLUTION 2U
#endif

#define TIMER_UNITS_PER_US 10
#define STALL_US ((uint64_t)FRL_GIVEN_UP_WAIT_MS_ * US_PER_MS)

uint64_t frl_posix_uptime_us(void)
{
    LARGE_INTEGER count;
    LARGE_INTEGER frequency;
    (void)QueryPerformanceCounter(&count);
    (void)QueryPerformanceFrequency(&frequency);
    const uint64_t ticks = (uint64_t)count.QuadPart;
    const uint64_t hz = (uint64_t)frequency.QuadPart;
    return ticks / hz * US_PER_SECOND + ticks % hz * US_PER_SECOND / hz;
}

/* Before Windows 10 1803 there is only the plain kind, which goes by ticks of 15.6 ms. */
static HANDLE new_timer(void)
{
    HANDLE fine =
        CreateWaitableTimerExW(NULL, NULL, CREATE_WAITABLE_TIMER_HIGH_RESOLUTION, TIMER_ALL_ACCESS);
    return fine != NULL ? fine : CreateWaitableTimerW(NULL, FALSE, NULL);
}

bool frl_posix_open_waiting_(frl_posix_loop_t *loop)
{
    WSADATA version;
    const int error = WSAStartup(MAKEWORD(2, 2), &version);
    if (error != 0) {
        (void)frl_windows_set_errno_((DWORD)error);
        return false;
    }
    loop->socket_event = CreateEventW(NULL, TRUE, FALSE, NULL);
    loop->interrupt_event = CreateEventW(NULL, FALSE, FALSE, NULL);
    loop->timer = new_timer();
    loop->woke_us = frl_posix_uptime_us();
    if (loop->socket_event == NULL || loop->interrupt_event == NULL || loop->timer == NULL) {
        frl_posix_loop_close(loop);
        errno = ENOMEM;
        return false;
    }
    return true;
}

static void close_handle(HANDLE *handle)
{
    if (*handle != NULL) {
        (void)CloseHandle(*handle);
        *handle = NULL;
    }
}

void frl_posix_loop_close(frl_posix_loop_t *loop)
{
    close_handle(&loop->socket_event);
    close_handle(&loop->interrupt_event);
    close_handle(&loop->timer);
    (void)WSACleanup();
}

void frl_posix_interrupt(const frl_posix_loop_t *loop)
{
    (void)SetEvent(loop->interrupt_event);
}

static uint32_t events_of(const frl_posix_port_ *port)
{
    WSANETWORKEVENTS found = {0};
    (void)WSAEnumNetworkEvents((SOCKET)port->fd, NULL, &found);
    return ((found.lNetworkEvents & (FD_READ | FD_ACCEPT)) != 0 ? FRL_POSIX_READABLE_ : 0U) |
           ((found.lNetworkEvents & (FD_WRITE | FD_CONNECT)) != 0 ? FRL_POSIX_WRITABLE_ : 0U) |
           ((found.lNetworkEvents & FD_CLOSE) != 0 ? FRL_POSIX_ENDING_ : 0U);
}

/* The event does not say which socket has set it. A port's `on_events` closes no other port. */
static void report_socket_events(const frl_posix_loop_t *loop)
{
    (void)ResetEvent(loop->socket_event);
    for (const frl_posix_port_ *next = loop->watched; next != NULL;) {
        const frl_posix_port_ *port = next;
        const uint32_t events = events_of(port);
        next = port->next_watched;
        if (events != 0U) {
            port->on_events(port->context, events);
        }
    }
}

static bool follows_stall(const frl_posix_loop_t *loop)
{
    return loop->woke_us - loop->stall_end_us < STALL_US;
}

/* The loop should have got here by `expected_us`. Stalls that follow each other count as one. */
static void note_waking(frl_posix_loop_t *loop, uint64_t expected_us)
{
    const uint64_t now_us = frl_posix_uptime_us();
    if (now_us >= expected_us + STALL_US) {
        loop->stall_start_us = follows_stall(loop) ? loop->stall_start_us : expected_us;
        loop->stall_end_us = now_us;
    }
    loop->woke_us = now_us;
}

uint32_t frl_windows_unwatched_ms_(const frl_posix_loop_t *loop)
{
    const uint64_t since_us = follows_stall(loop) ? loop->stall_start_us : loop->woke_us;
    return (uint32_t)((frl_posix_uptime_us() - since_us) / US_PER_MS);
}

/* It sleeps in short steps, or else it could not tell a suspended process from a quiet network. */
void frl_posix_sleep_(frl_posix_loop_t *loop, uint32_t limit_us)
{
    const HANDLE handles[] = {loop->socket_event, loop->interrupt_event, loop->timer};
    const uint64_t step_us = limit_us < STALL_US ? limit_us : STALL_US;
    note_waking(loop, loop->woke_us);
    if (step_us > 0U) {
        const LARGE_INTEGER from_now = {.QuadPart = -(LONGLONG)step_us * TIMER_UNITS_PER_US};
        (void)SetWaitableTimer(loop->timer, &from_now, 0, NULL, NULL, FALSE);
        (void)WaitForMultipleObjectsEx(sizeof handles / sizeof handles[0], handles, FALSE, INFINITE,
                                       TRUE);
        note_waking(loop, loop->woke_us + step_us);
    }
    /* A wait tells of one cause only, and neither kind of port may starve the other. */
    (void)SleepEx(0, TRUE);
    if (WaitForSingleObject(loop->socket_event, 0) == WAIT_OBJECT_0) {
        report_socket_events(loop);
    }
}

bool frl_posix_port_watch_(frl_posix_port_ *port, int fd, bool is_stream)
{
    const long events =
        is_stream ? FD_READ | FD_WRITE | FD_CONNECT | FD_CLOSE : FD_READ | FD_ACCEPT;
    port->fd = fd;
    if (WSAEventSelect((SOCKET)fd, port->loop->socket_event, events) != 0) {
        (void)frl_windows_set_errno_(GetLastError());
        frl_posix_port_close_(port);
        return false;
    }
    port->next_watched = port->loop->watched;
    port->loop->watched = port;
    return true;
}

void frl_posix_port_close_(frl_posix_port_ *port)
{
    list_remove(&port->node);
    if (port->fd < 0) {
        return;
    }
    frl_posix_port_ **place = &port->loop->watched;
    while (*place != NULL && *place != port) {
        place = &(*place)->next_watched;
    }
    if (*place != NULL) {
        *place = port->next_watched;
    }
    (void)closesocket((SOCKET)port->fd);
    port->fd = -1;
}

typedef struct {
    void *(*run)(void *context);
    void *context;
} job_t;

static DWORD WINAPI run_job(void *allocated)
{
    const job_t job = *(const job_t *)allocated;
    free(allocated);
    (void)job.run(job.context);
    return 0;
}

bool frl_posix_start_thread_(void *(*run)(void *context), void *context)
{
    job_t *job = malloc(sizeof *job);
    if (job == NULL) {
        return false;
    }
    *job = (job_t){.run = run, .context = context};
    HANDLE thread = CreateThread(NULL, 0, run_job, job, 0, NULL);
    if (thread == NULL) {
        (void)frl_windows_set_errno_(GetLastError());
        free(job);
        return false;
    }
    (void)CloseHandle(thread);
    return true;
}
