/* Greets over RTT, and sends a line back in capitals. Try: echo hello | rc10001 run ... --rtt stdio */
#include "rtt.h"

/* It gives up after this many looks at an empty buffer: about five seconds. */
#define PATIENCE 2000000

unsigned echoed;

void echo(char character)
{
    rtt_put(character >= 'a' && character <= 'z' ? character - 'a' + 'A' : character);
    echoed++;
}

int main(void)
{
    rtt_init();
    rtt_print("Hello over RTT. Type a line.\n");

    for (unsigned looks = 0; looks < PATIENCE; looks++) {
        int character = rtt_get();
        if (character < 0)
            continue;
        echo(character);
        if (character == '\n')
            break;
        looks = 0;
    }
    rtt_print("Goodbye\n");
    return 0;
}
