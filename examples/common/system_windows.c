#include "system.h"

#include <fcntl.h>
#include <io.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <windows.h>

#define STREAM_BUFFER_SIZE 4096U
#define DEVICE_PREFIX "\\\\.\\"

static void (*on_stop)(void);
static UINT console_code_page;

static void restore_console(void)
{
    (void)fflush(NULL);
    (void)SetConsoleOutputCP(console_code_page);
}

/* examples/windows/c_library.c does the flushing. */
bool system_prepare_streams(void)
{
    static bool is_prepared;
    if (is_prepared) {
        return true;
    }
    is_prepared = true;
    (void)_setmode(_fileno(stdin), _O_BINARY);
    (void)_setmode(_fileno(stdout), _O_BINARY);
    (void)_setmode(_fileno(stderr), _O_BINARY);
    (void)setvbuf(stdout, NULL, _IOFBF, STREAM_BUFFER_SIZE);
    (void)setvbuf(stderr, NULL, _IOFBF, STREAM_BUFFER_SIZE);
    console_code_page = GetConsoleOutputCP();
    (void)SetConsoleOutputCP(CP_UTF8);
    return atexit(restore_console) == 0;
}

static BOOL WINAPI on_console_event(DWORD event)
{
    on_stop();
    return event == CTRL_C_EVENT || event == CTRL_BREAK_EVENT;
}

void system_catch_stop(void (*stop)(void))
{
    const bool is_first = on_stop == NULL;
    on_stop = stop;
    if (is_first) {
        (void)SetConsoleCtrlHandler(on_console_event, TRUE);
    }
}

void system_outlive_readers(void)
{
    /* Windows sends no signal for that. */
}

size_t system_allow_connections(size_t wanted)
{
    return wanted;
}

static const char *short_name(const char *path)
{
    const size_t length = strlen(DEVICE_PREFIX);
    return strncmp(path, DEVICE_PREFIX, length) == 0 ? path + length : path;
}

bool system_is_same_device(const char *left_path, const char *right_path)
{
    return _stricmp(short_name(left_path), short_name(right_path)) == 0;
}
