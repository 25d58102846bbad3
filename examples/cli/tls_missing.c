#include "program.h"
#include "tls.h"

const endpoint_tls_t *tls_prepare(const settings_t *settings)
{
    (void)settings;
    program_refuse_file("this build has no TLS: install Mbed TLS (on Debian, libmbedtls-dev), and "
                        "build again in a new build folder");
}
