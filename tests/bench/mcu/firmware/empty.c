/* What is taken off the size of every other image. */
#include "board.h"

int main(void)
{
    for (;;) {
        board_sleep(0);
    }
}
