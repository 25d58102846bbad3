/* Six threads on one client, for ThreadSanitizer. A seventh polls it, and an eighth plays the
 * device behind a pair of sockets. With an argument the lock does nothing: a race, which shows that
 * the sanitizer is watching. */
#define _GNU_SOURCE
#include "ferrule/server.h"
#include "ferrule/shared_client.h"

#include <poll.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <sys/socket.h>
#include <time.h>
#include <unistd.h>

#define TASKS 6
#define ROUNDS 300

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static bool has_race;
static bool is_over;
static int sockets[2];
static int poller;
static frl_client_t client;

static void require(bool holds, const char *what)
{
    if (!holds) {
        puts(what);
        exit(1);
    }
}

static void lock(void *context, bool locked)
{
    if (!has_race) {
        (locked ? pthread_mutex_lock : pthread_mutex_unlock)(context);
    }
}

/* A task is an eventfd. */
static void wake(void *task)
{
    eventfd_write(*(int *)task, 1);
}

static void wait_for(void *task)
{
    eventfd_t count;
    eventfd_read(*(int *)task, &count);
}

static const frl_shared_client_t shared = {&client, lock, wake, wait_for, &poller, &mutex};

static size_t read_socket(void *socket, uint8_t *bytes, size_t capacity, unsigned *events)
{
    const ssize_t count = recv(*(int *)socket, bytes, capacity, MSG_DONTWAIT);
    *events = count == 0 ? FRL_RX_DOWN : 0;
    return count > 0 ? (size_t)count : 0;
}

static size_t write_socket(void *socket, const uint8_t *bytes, size_t count)
{
    const ssize_t taken = send(*(int *)socket, bytes, count, MSG_DONTWAIT);
    return taken > 0 ? (size_t)taken : 0;
}

static const frl_stream_ops_t socket_ops = {.read = read_socket, .write = write_socket};
static const frl_link_config_t link_config;

static uint32_t now_us(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint32_t)(now.tv_sec * 1000000 + now.tv_nsec / 1000);
}

static void *play_device(void *unused)
{
    static uint16_t registers[TASKS];
    static const frl_block_t blocks[] = {FRL_REGISTERS(FRL_HOLDING, 0, registers)};
    static const frl_server_config_t config = {
        .unit = 1, .map = FRL_MAP(blocks), .functions = &frl_basic_functions};
    const frl_stream_t stream = {&socket_ops, &sockets[1]};
    frl_tcp_t tcp;
    frl_server_t server;
    frl_tcp_init(&tcp, &stream, &link_config);
    frl_server_init(&server, &config, &tcp.link);
    do {
        poll(&(struct pollfd){sockets[1], POLLIN, 0}, 1, -1);
        frl_server_poll(&server, now_us());
    } while (frl_link_activity(&tcp.link) != FRL_LINK_DOWN);
    return unused;
}

/* It sleeps for as long as it is told, so a missing wake would hang the test. */
static void *poll_client(void *unused)
{
    while (!__atomic_load_n(&is_over, __ATOMIC_RELAXED)) {
        const uint32_t wait_us = frl_shared_poll(&shared, now_us());
        struct pollfd events[] = {{sockets[0], POLLIN, 0}, {poller, POLLIN, 0}};
        poll(events, 2, wait_us == FRL_FOREVER ? -1 : (int)((wait_us + 999) / 1000));
        if (events[1].revents != 0) {
            wait_for(&poller);
        }
    }
    return unused;
}

/* Each task writes a register of its own, reads it back, and cancels a further read. */
static void *use_client(void *argument)
{
    const uint16_t address = *(uint16_t *)argument;
    int task = eventfd(0, 0);
    for (uint16_t round = 0; round < ROUNDS; round++) {
        const uint16_t written = (uint16_t)(address * 1000 + round);
        uint16_t read = 0;
        frl_request_t request;
        frl_prepare_write_registers(&request, 1, address, 1, &written);
        require(frl_shared_run(&shared, &request, &task) == FRL_OK, "a write failed");
        frl_prepare_read_registers(&request, 1, FRL_HOLDING, address, 1, &read);
        require(frl_shared_run(&shared, &request, &task) == FRL_OK, "a read failed");
        require(read == written, "a task got another's value");
        require(frl_shared_submit(&shared, &request) == FRL_OK, "a submit failed");
        frl_shared_cancel(&shared, &request);
        require(request.status == FRL_OK || request.status == FRL_ERR_CANCELLED, "no cancel");
    }
    return NULL;
}

int main(int argc, char **argv)
{
    static const frl_client_config_t config = {.timeout_ms = 60000, .max_in_flight = 3};
    static const frl_stream_t stream = {&socket_ops, &sockets[0]};
    static frl_tcp_t tcp;
    pthread_t tasks[TASKS];
    uint16_t addresses[TASKS];
    pthread_t device;
    pthread_t polling;
    (void)argv;
    has_race = argc > 1;
    fputs("started\n", stderr);
    poller = eventfd(0, 0);
    require(socketpair(AF_UNIX, SOCK_STREAM, 0, sockets) == 0, "no sockets");
    frl_tcp_init(&tcp, &stream, &link_config);
    frl_client_init(&client, &config, &tcp.link);
    pthread_create(&device, NULL, play_device, NULL);
    pthread_create(&polling, NULL, poll_client, NULL);
    for (uint16_t i = 0; i < TASKS; i++) {
        addresses[i] = i;
        pthread_create(&tasks[i], NULL, use_client, &addresses[i]);
    }
    for (size_t i = 0; i < TASKS; i++) {
        pthread_join(tasks[i], NULL);
    }
    __atomic_store_n(&is_over, true, __ATOMIC_RELAXED);
    wake(&poller);
    pthread_join(polling, NULL);
    shutdown(sockets[0], SHUT_WR);
    pthread_join(device, NULL);
    return 0;
}
