#include "terminal_system.h"

#include <conio.h>
#include <io.h>
#include <windows.h>

#define TWO_BYTE_KEY 0xE0

/* Standard input, on its way from a thread: Windows cannot ask a console whether a line is ready.
 */
static struct {
    HANDLE thread;
    HANDLE from_thread;
    HANDLE to_program;
} input;

bool terminal_is_interactive(FILE *stream)
{
    /* NOLINTNEXTLINE(performance-no-int-to-ptr): the C library hands a handle out as a number */
    HANDLE console = (HANDLE)_get_osfhandle(_fileno(stream));
    DWORD mode = 0;
    return GetConsoleMode(console, &mode) &&
           (stream == stdin || SetConsoleMode(console, mode | ENABLE_VIRTUAL_TERMINAL_PROCESSING));
}

size_t terminal_height(void)
{
    CONSOLE_SCREEN_BUFFER_INFO screen;
    return GetConsoleScreenBufferInfo(GetStdHandle(STD_OUTPUT_HANDLE), &screen)
               ? (size_t)screen.srWindow.Bottom - (size_t)screen.srWindow.Top + 1U
               : TERMINAL_USUAL_HEIGHT;
}

/* The cursor keys come as two bytes, and stand for the letters that do the same. */
int terminal_key_byte(void)
{
    static const char letters[] = {
        [71] = 'g', [72] = 'k', [73] = 'b', [79] = 'G', [80] = 'j', [81] = ' '};
    if (!_kbhit()) {
        return TERMINAL_NO_BYTE;
    }
    const int byte = _getch();
    if (byte != 0 && byte != TWO_BYTE_KEY) {
        return byte;
    }
    const size_t scan_code = (size_t)_getch();
    return scan_code < sizeof letters ? letters[scan_code] : 0;
}

static DWORD WINAPI pass_input_on(void *unused)
{
    char bytes[256];
    DWORD count = 0;
    bool is_open = true;
    (void)unused;
    while (is_open) {
        is_open = ReadFile(GetStdHandle(STD_INPUT_HANDLE), bytes, sizeof bytes, &count, NULL) &&
                  count > 0U && WriteFile(input.to_program, bytes, count, &count, NULL);
    }
    (void)CloseHandle(input.to_program);
    return 0;
}

int terminal_input_byte(void)
{
    unsigned char byte = 0;
    DWORD count = 0;
    if (input.from_thread == NULL && CreatePipe(&input.from_thread, &input.to_program, NULL, 0)) {
        input.thread = CreateThread(NULL, 0, pass_input_on, NULL, 0, NULL);
    }
    if (!PeekNamedPipe(input.from_thread, NULL, 0, NULL, &count, NULL)) {
        return TERMINAL_END;
    }
    return count > 0U && ReadFile(input.from_thread, &byte, 1, &count, NULL) ? byte
                                                                             : TERMINAL_NO_BYTE;
}
