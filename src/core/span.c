#include "span.h"

/* By shifting and subtracting: a CPU with no divide would link some 270 bytes for the operator. */
uint32_t frl_divide_up_(uint32_t dividend, uint32_t divisor)
{
    uint32_t quotient = 0;
    for (unsigned shift = 32; shift-- > 0U;) {
        quotient <<= 1;
        if ((dividend >> shift) >= divisor) {
            dividend -= divisor << shift;
            quotient++;
        }
    }
    return dividend > 0U ? quotient + 1U : quotient;
}
