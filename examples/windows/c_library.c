/* Two things that Windows' C library lacks: standard streams that are flushed line by line, and
 * texts for the errors of sockets. The linker's --wrap sends the programs' calls here. */
#include <errno.h>
#include <stdio.h>
#include <string.h>

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the linker's names */
size_t __real_fwrite(const void *bytes, size_t size, size_t count, FILE *stream);
char *__real_strerror(int error);

size_t __wrap_fwrite(const void *bytes, size_t size, size_t count, FILE *stream)
{
    const size_t written = __real_fwrite(bytes, size, count, stream);
    if ((stream == stdout || stream == stderr) && memchr(bytes, '\n', size * written) != NULL) {
        (void)fflush(stream);
    }
    return written;
}

/* mingw-w64's printf() writes through this. */
int __wrap_fputc(int character, FILE *stream)
{
    const unsigned char byte = (unsigned char)character;
    return __wrap_fwrite(&byte, 1, 1, stream) == 1U ? byte : EOF;
}

int __wrap_putc(int character, FILE *stream)
{
    return __wrap_fputc(character, stream);
}

int __wrap_putchar(int character)
{
    return __wrap_fputc(character, stdout);
}

int __wrap_fputs(const char *text, FILE *stream)
{
    return __wrap_fwrite(text, 1, strlen(text), stream) == strlen(text) ? 0 : EOF;
}

int __wrap_puts(const char *text)
{
    return __wrap_fputs(text, stdout) == EOF ? EOF : __wrap_fputc('\n', stdout);
}

const char *__wrap_strerror(int error)
{
    static const struct {
        int error;
        const char *text;
    } texts[] = {
        {EADDRINUSE, "Address already in use"},
        {EADDRNOTAVAIL, "Cannot assign requested address"},
        {EAFNOSUPPORT, "Address family not supported"},
        {ECONNABORTED, "Connection aborted"},
        {ECONNREFUSED, "Connection refused"},
        {ECONNRESET, "Connection reset by peer"},
        {EHOSTUNREACH, "No route to host"},
        {EINPROGRESS, "Operation now in progress"},
        {ENETDOWN, "Network is down"},
        {ENETUNREACH, "Network is unreachable"},
        {ENOBUFS, "No buffer space available"},
        {EPROTO, "Protocol error"},
        {ETIMEDOUT, "Connection timed out"},
    };
    for (size_t i = 0; i < sizeof texts / sizeof texts[0]; i++) {
        if (texts[i].error == error) {
            return texts[i].text;
        }
    }
    return __real_strerror(error);
}
/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
