/* A classic Cortex-M0 bug: a word is loaded from an odd address, three calls below main. */
#include "semihosting.h"

/* A type byte, then a 32-bit length. */
__attribute__((aligned(4))) uint8_t packet[8] = {0x01, 0x03, 0x00, 0x00, 0x00, 'a', 'b', 'c'};

uint32_t read_word(const uint8_t *bytes)
{
    return *(const uint32_t *)bytes;
}

uint32_t packet_size(const uint8_t *bytes)
{
    return 5 + read_word(bytes + 1);
}

void handle_packet(const uint8_t *bytes)
{
    semihosting_print_number(packet_size(bytes));
    semihosting_print(" bytes\n");
}

/* The core has pushed r0 to r3, r12, lr, the address of the faulting instruction and xPSR. */
void report_fault(const uint32_t *frame)
{
    semihosting_print("HardFault at ");
    semihosting_print_hex(frame[6]);
    semihosting_print("\n");
    semihosting_exit(1);
}

/* Naked, so that SP still points at what the core pushed. */
__attribute__((naked)) void HardFault_Handler(void)
{
    __asm__("mov r0, sp\n"
            "push {r4, lr}\n"
            ".cfi_adjust_cfa_offset 8\n"
            ".cfi_rel_offset lr, 4\n"
            "bl report_fault\n");
}

int main(void)
{
    semihosting_print("Parsing a packet\n");
    handle_packet(packet);
    return 0;
}
