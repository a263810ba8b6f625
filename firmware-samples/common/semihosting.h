/*
 * Console output and exit through the debugger (Arm semihosting), small enough for the 4 KB RAM.
 * On a board with no debugger attached, each of these calls takes a HardFault.
 */
#ifndef SEMIHOSTING_H
#define SEMIHOSTING_H

#include <stdint.h>

#define SEMIHOSTING_SYS_WRITEC 0x03u
#define SEMIHOSTING_SYS_WRITE0 0x04u
#define SEMIHOSTING_SYS_EXIT_EXTENDED 0x20u
#define SEMIHOSTING_APPLICATION_EXIT 0x20026u

static inline int32_t semihosting_call(uint32_t operation, const void *argument)
{
    register uint32_t r0 __asm__("r0") = operation;
    register const void *r1 __asm__("r1") = argument;
    __asm__ volatile("bkpt 0xab" : "+r"(r0) : "r"(r1) : "memory");
    return (int32_t)r0;
}

static inline void semihosting_print(const char *text)
{
    semihosting_call(SEMIHOSTING_SYS_WRITE0, text);
}

static inline void semihosting_print_char(char character)
{
    semihosting_call(SEMIHOSTING_SYS_WRITEC, &character);
}

/* Unsigned decimal. It subtracts, because the Cortex-M0 divides only through a library routine. */
static inline void semihosting_print_number(uint32_t value)
{
    static const uint32_t powers[10] = {
        1000000000, 100000000, 10000000, 1000000, 100000, 10000, 1000, 100, 10, 1,
    };
    char text[11];
    char *end = text;
    for (int i = 0; i < 10; i++) {
        char digit = '0';
        for (; value >= powers[i]; value -= powers[i])
            digit++;
        if (digit != '0' || end != text || powers[i] == 1)
            *end++ = digit;
    }
    *end = '\0';
    semihosting_print(text);
}

/* 0x and eight digits. */
static inline void semihosting_print_hex(uint32_t value)
{
    char text[11];
    text[0] = '0';
    text[1] = 'x';
    for (int i = 9; i >= 2; i--, value >>= 4)
        text[i] = "0123456789abcdef"[value & 15];
    text[10] = '\0';
    semihosting_print(text);
}

/* Ends the program. `rc10001 run` exits with this code. */
__attribute__((noreturn)) static inline void semihosting_exit(int code)
{
    const uint32_t block[2] = {SEMIHOSTING_APPLICATION_EXIT, (uint32_t)code};
    for (;;)
        semihosting_call(SEMIHOSTING_SYS_EXIT_EXTENDED, block);
}

#endif
