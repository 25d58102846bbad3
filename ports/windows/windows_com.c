/* A COM port. One read is always under way: for the bytes that the driver holds, or else for the
 * next one. Its completion routine wakes the reader. */
#include "windows_internal.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define BUFFER_SIZE 512U
#define DRIVER_QUEUE_SIZE 4096U
#define BAUD_TOLERANCE 50U /* one part in so many */
#define CLOSING_PATIENCE_US US_PER_SECOND

typedef struct {
    OVERLAPPED overlapped;       /* first, as the completion routine gets only this */
    const frl_posix_port_ *port; /* NULL once the port is closed */
    uint32_t event;
    bool is_pending;
    DWORD error;
    DWORD count;
    uint8_t bytes[BUFFER_SIZE];
} transfer_t;

/* On the heap, as a driver that does not finish may hold on to it beyond the closing. */
struct frl_windows_com_ {
    HANDLE handle;
    transfer_t read;
    transfer_t write;
    DWORD taken;     /* of the bytes that the last read gave */
    unsigned faults; /* FRL_RX_ bits, for all bytes until the driver has no more */
};

typedef struct frl_windows_com_ com_t;

static void WINAPI on_done(DWORD error, DWORD count, OVERLAPPED *overlapped)
{
    transfer_t *transfer = (transfer_t *)overlapped;
    transfer->is_pending = false;
    transfer->error = error;
    transfer->count = count;
    if (transfer->port != NULL) {
        transfer->port->on_events(transfer->port->context, transfer->event);
    }
}

static void note_start(transfer_t *transfer, BOOL has_started)
{
    transfer->is_pending = has_started != FALSE;
    transfer->error = transfer->is_pending ? ERROR_SUCCESS : GetLastError();
    transfer->count = 0;
}

/* The driver tells that there was an error, but not in which byte. Without parity, the checksum
 * tells better. */
static COMSTAT look_at_driver(const frl_posix_serial_t *serial)
{
    com_t *com = serial->com;
    COMSTAT status = {0};
    DWORD errors = 0;
    (void)ClearCommError(com->handle, &errors, &status);
    com->faults |= (errors & (CE_OVERRUN | CE_RXOVER)) != 0U ? FRL_RX_OVERRUN : 0U;
    if (serial->line.parity != FRL_PARITY_NONE) {
        com->faults |= (errors & CE_RXPARITY) != 0U ? FRL_RX_PARITY : 0U;
        com->faults |= (errors & (CE_FRAME | CE_BREAK)) != 0U ? FRL_RX_FRAMING : 0U;
    }
    return status;
}

/* Returns whether the driver has bytes, so that the read ends at once. */
static bool start_read(const frl_posix_serial_t *serial)
{
    com_t *com = serial->com;
    const DWORD queued = look_at_driver(serial).cbInQue;
    const DWORD count = queued < BUFFER_SIZE ? queued : BUFFER_SIZE;
    if (queued == 0U) {
        com->faults = 0;
    }
    com->taken = 0;
    com->read.overlapped = (OVERLAPPED){0};
    note_start(&com->read, ReadFileEx(com->handle, com->read.bytes, count > 0U ? count : 1U,
                                      &com->read.overlapped, on_done));
    return queued > 0U;
}

static size_t take_bytes(const frl_posix_serial_t *serial, uint8_t *bytes, size_t capacity,
                         unsigned *events)
{
    com_t *com = serial->com;
    if (com->taken == 0U) {
        (void)look_at_driver(serial);
    }
    const size_t waiting = com->faults != 0U ? 1U : com->read.count - com->taken;
    const size_t count = waiting < capacity ? waiting : capacity;
    memcpy(bytes, com->read.bytes + com->taken, count);
    com->taken += (DWORD)count;
    *events |= count > 0U ? com->faults : 0U;
    return count;
}

/* It gives all that has arrived, so that a link can tell whether a request is the newest. */
long frl_posix_device_read_(frl_posix_serial_t *serial, uint8_t *bytes, size_t capacity,
                            unsigned *events)
{
    const com_t *com = serial->com;
    size_t count = 0;
    (void)SleepEx(0, TRUE);
    while (count < capacity && *events == 0U && !com->read.is_pending &&
           com->read.error == ERROR_SUCCESS) {
        if (com->taken < com->read.count) {
            count += take_bytes(serial, bytes + count, capacity - count, events);
        } else if (start_read(serial)) {
            (void)SleepEx(0, TRUE);
        }
    }
    if (count == 0U && (com->read.error != ERROR_SUCCESS || com->write.error != ERROR_SUCCESS)) {
        errno = EIO;
        return -1;
    }
    return (long)count;
}

long frl_posix_device_write_(frl_posix_serial_t *serial, const uint8_t *bytes, size_t count)
{
    com_t *com = serial->com;
    const DWORD taken = count < BUFFER_SIZE ? (DWORD)count : BUFFER_SIZE;
    (void)SleepEx(0, TRUE);
    if (com->write.is_pending) {
        return 0;
    }
    if (com->write.error == ERROR_SUCCESS) {
        memcpy(com->write.bytes, bytes, taken);
        com->write.overlapped = (OVERLAPPED){0};
        note_start(&com->write, WriteFileEx(com->handle, com->write.bytes, taken,
                                            &com->write.overlapped, on_done));
    }
    errno = EIO;
    return com->write.is_pending ? (long)taken : -1;
}

bool frl_posix_device_is_sending_(const frl_posix_serial_t *serial)
{
    (void)SleepEx(0, TRUE);
    return serial->com->write.is_pending || look_at_driver(serial).cbOutQue > 0U;
}

/* ---- Settings ---- */

static void make_raw(DCB *settings, bool rs485)
{
    settings->fBinary = TRUE;
    settings->fOutxCtsFlow = FALSE;
    settings->fOutxDsrFlow = FALSE;
    settings->fDsrSensitivity = FALSE;
    settings->fOutX = FALSE;
    settings->fInX = FALSE;
    settings->fErrorChar = FALSE;
    settings->fNull = FALSE;
    settings->fAbortOnError = FALSE;
    settings->fDtrControl = DTR_CONTROL_ENABLE;
    settings->fRtsControl = rs485 ? RTS_CONTROL_TOGGLE : RTS_CONTROL_ENABLE;
}

static void put_line(DCB *settings, const frl_line_t *line)
{
    static const BYTE parities[] = {
        [FRL_PARITY_EVEN] = EVENPARITY, [FRL_PARITY_ODD] = ODDPARITY, [FRL_PARITY_NONE] = NOPARITY};
    settings->BaudRate = line->baud;
    settings->ByteSize = line->data_bits;
    settings->Parity = parities[line->parity];
    settings->fParity = line->parity != FRL_PARITY_NONE;
    settings->StopBits = line->stop_bits == 2U ? TWOSTOPBITS : ONESTOPBIT;
}

/* A driver may take what it can of the settings, and report success. Only reading back tells. */
static bool has_taken(HANDLE handle, const DCB *wanted)
{
    DCB actual = {.DCBlength = sizeof actual};
    const DWORD slack = wanted->BaudRate / BAUD_TOLERANCE;
    return GetCommState(handle, &actual) && actual.ByteSize == wanted->ByteSize &&
           actual.Parity == wanted->Parity && actual.StopBits == wanted->StopBits &&
           actual.BaudRate + slack >= wanted->BaudRate &&
           actual.BaudRate <= wanted->BaudRate + slack &&
           (wanted->fRtsControl != RTS_CONTROL_TOGGLE || actual.fRtsControl == RTS_CONTROL_TOGGLE);
}

frl_status_t frl_posix_device_set_line_(frl_posix_serial_t *serial, const frl_line_t *line)
{
    HANDLE handle = serial->com->handle;
    DCB before = {.DCBlength = sizeof before};
    if (!GetCommState(handle, &before)) {
        errno = serial->is_up ? EIO : ENOTTY;
        return FRL_ERR_PORT;
    }
    DCB wanted = before;
    make_raw(&wanted, serial->config.rs485);
    if (line->baud != 0U && !serial->is_pty) {
        put_line(&wanted, line);
    }
    if (SetCommState(handle, &wanted) && has_taken(handle, &wanted)) {
        if (line->baud != 0U && serial->is_pty) {
            wanted.BaudRate = line->baud; /* for its other end to see; any rate will do */
            (void)SetCommState(handle, &wanted);
        }
        return FRL_OK;
    }
    (void)SetCommState(handle, &before);
    errno = EINVAL;
    return FRL_ERR_UNSUPPORTED;
}

/* ---- Opening and closing ---- */

static HANDLE open_path(const char *path)
{
    /* From COM10 on, only the long name works. */
    char long_name[MAX_PATH];
    if (strpbrk(path, "\\/") == NULL &&
        snprintf(long_name, sizeof long_name, "\\\\.\\%s", path) < MAX_PATH) {
        path = long_name;
    }
    HANDLE handle = CreateFileA(path, GENERIC_READ | GENERIC_WRITE, 0, NULL, OPEN_EXISTING,
                                FILE_FLAG_OVERLAPPED, NULL);
    if (handle == INVALID_HANDLE_VALUE && frl_windows_set_errno_(GetLastError()) == EACCES) {
        errno = EBUSY; /* that is how a COM port says so */
    }
    return handle;
}

/* Under Wine a COM port may be a pty, which has no modem lines and refuses parity. */
static bool is_pty(HANDLE handle)
{
    DWORD lines = 0;
    return GetProcAddress(GetModuleHandleA("ntdll"), "wine_get_version") != NULL &&
           !GetCommModemStatus(handle, &lines);
}

frl_status_t frl_posix_device_open_(frl_posix_serial_t *serial)
{
    COMMTIMEOUTS none = {0};
    HANDLE handle = open_path(serial->config.path);
    if (handle == INVALID_HANDLE_VALUE) {
        return FRL_ERR_PORT;
    }
    serial->com = malloc(sizeof *serial->com);
    if (serial->com == NULL) {
        (void)CloseHandle(handle);
        return FRL_ERR_PORT;
    }
    *serial->com = (com_t){.handle = handle,
                           .read = {.port = &serial->port, .event = FRL_POSIX_READABLE_},
                           .write = {.port = &serial->port, .event = FRL_POSIX_WRITABLE_}};
    serial->is_pty = is_pty(handle);
    const frl_status_t status = frl_posix_device_set_line_(serial, &serial->line);
    if (status != FRL_OK) {
        frl_posix_device_close_(serial);
        return status;
    }
    (void)SetupComm(handle, DRIVER_QUEUE_SIZE, DRIVER_QUEUE_SIZE);
    (void)SetCommTimeouts(handle, &none);
    (void)PurgeComm(handle, PURGE_RXCLEAR);
    (void)start_read(serial);
    return FRL_OK;
}

static bool await(const transfer_t *transfer)
{
    const uint64_t end_us = frl_posix_uptime_us() + CLOSING_PATIENCE_US;
    while (transfer->is_pending && frl_posix_uptime_us() < end_us) {
        (void)SleepEx(1, TRUE);
    }
    return !transfer->is_pending;
}

void frl_posix_device_close_(frl_posix_serial_t *serial)
{
    com_t *com = serial->com;
    const int saved = errno;
    com->read.port = NULL;
    com->write.port = NULL;
    (void)await(&com->write);
    (void)CancelIo(com->handle);
    const bool is_finished = await(&com->read) && await(&com->write);
    (void)CloseHandle(com->handle);
    if (is_finished) {
        free(com);
    }
    serial->com = NULL;
    errno = saved;
}
