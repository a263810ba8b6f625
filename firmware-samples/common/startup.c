/*
 * Start-up code for the RC10001: the vector table, and everything between reset and main().
 * To handle an exception or an interrupt, define a function with the name listed here.
 */
#include <stdint.h>

#include "semihosting.h"

typedef void (*handler_t)(void);

/* From the linker script. */
extern uint32_t __data_load[], __data_start[], __data_end[], __bss_start[], __bss_end[];
extern uint32_t _initial_sp[];
extern const handler_t __init_array_start[], __init_array_end[];

int main(void);

#ifdef USE_NEWLIB
#include <errno.h>
#include <stddef.h>
#include <stdlib.h>

extern char __heap_start[], __heap_end[];

/* Opens stdin, stdout and stderr on the debugger's console. */
void initialise_monitor_handles(void);
/* Runs the destructors. */
void __libc_fini_array(void);

/* The library's own version ends the heap at SP, which is wrong once tasks have their own stacks. */
void *_sbrk(ptrdiff_t increment)
{
    static char *top = __heap_start;
    if (increment > __heap_end - top) {
        errno = ENOMEM;
        return (void *)-1;
    }
    char *previous = top;
    top += increment;
    return previous;
}

/* The library expects these from the compiler's start files, which this file replaces. */
void *__dso_handle;
void _fini(void) {}
#endif

/* Link-time optimization does not see the call from assembly. */
__attribute__((used)) void Reset_Handler(void)
{
    /* A soft reset does not load the image again, so .data is restored from a copy of its own. */
    const uint32_t *from = __data_load;
    for (uint32_t *to = __data_start; to < __data_end; to++)
        *to = *from++;
    for (uint32_t *to = __bss_start; to < __bss_end; to++)
        *to = 0;

#ifdef USE_NEWLIB
    initialise_monitor_handles();
    atexit(__libc_fini_array);
#endif
    /* The constructors. */
    for (const handler_t *init = __init_array_start; init < __init_array_end; init++)
        (*init)();

#ifdef USE_NEWLIB
    exit(main());
#else
    semihosting_exit(main());
#endif
}

/* How external.ld's RAM is wired: 0 to 3 for ECSAn to ECSDn, and more bits of EBCFG CONFIG. */
#ifndef RAM_CHIP_SELECT
#define RAM_CHIP_SELECT 0
#endif
#ifndef RAM_BUS_MODE
#define RAM_BUS_MODE 0
#endif
#define QUOTED(text) #text
#define VALUE_OF(macro) "(" QUOTED(macro) ")"

/*
 * With external.ld the core starts here, in the internal RAM, since every reset leaves the external
 * bus switched off. It is assembly because the stack is on that bus. The other chip selects and
 * EINT stay GPIO pins.
 */
__asm__(".pushsection .text.ExternalBus_Start, \"ax\", %progbits\n"
        ".syntax unified\n"
        ".balign 4\n"
        ".global ExternalBus_Start\n"
        ".thumb_func\n"
        ".set .Lselect, " VALUE_OF(RAM_CHIP_SELECT) "\n"
        ".set .Lmode, " VALUE_OF(RAM_BUS_MODE) "\n"
        "ExternalBus_Start:\n"
        "    ldr  r0, =0x40044094\n" /* IOCON, from ECLK on */
        "    movs r1, #9\n"          /* FUNC and PUEN */
        "    str  r1, [r0]\n"        /* ECLK */
        "    str  r1, [r0, #4 + 4 * .Lselect]\n"
        "    movs r2, #0x14\n" /* EADVn to ECRE */
        "1:  str  r1, [r0, r2]\n"
        "    adds r2, #4\n"
        "    cmp  r2, #0x34\n"
        "    bls  1b\n"
        "    movs r2, #0x3c\n" /* EADQ0 to EPDQ3 */
        "2:  str  r1, [r0, r2]\n"
        "    adds r2, #4\n"
        "    cmp  r2, #0xc8\n"
        "    bls  2b\n"
        "    ldr  r0, =0x40028000\n" /* EBCFG */
        "    ldr  r3, =Reset_Handler\n"
        "    lsrs r1, r3, #27\n"
        "    str  r1, [r0, #0x20 + 8 * .Lselect]\n" /* MIN: the 128 MiB block of the code */
        "    ldr  r1, =_initial_sp - 1\n"
        "    lsrs r1, r1, #27\n"
        "    str  r1, [r0, #0x24 + 8 * .Lselect]\n" /* MAX: that of the stack */
        "    movs r1, #(1 << .Lselect) | .Lmode\n"
        "    str  r1, [r0]\n" /* CONFIG */
        "    bx   r3\n"
        ".ltorg\n"
        ".size ExternalBus_Start, . - ExternalBus_Start\n"
        ".popsection");

/* The reset vector. external.ld makes it ExternalBus_Start. */
void Reset_Entry(void) __attribute__((weak, alias("Reset_Handler")));

/* An exception that has no handler ends up here. The low 6 bits of xPSR hold its number. */
void Default_Handler(void)
{
    for (;;) {
    }
}

/*
 * Not an alias like the others, so that a backtrace shows it by name. In C it would leave debug
 * information behind when a program has its own, and gdb would put breakpoints on the wrong one.
 */
void HardFault_Handler(void);
__asm__(".pushsection .text.HardFault_Handler, \"ax\", %progbits\n"
        ".balign 2\n"
        ".weak HardFault_Handler\n"
        ".thumb_func\n"
        "HardFault_Handler:\n"
        "1: b 1b\n"
        ".size HardFault_Handler, 2\n"
        ".popsection");

#define DEFAULT_HANDLER __attribute__((weak, alias("Default_Handler")))

void NMI_Handler(void) DEFAULT_HANDLER;
void SVC_Handler(void) DEFAULT_HANDLER;
void PendSV_Handler(void) DEFAULT_HANDLER;
void SysTick_Handler(void) DEFAULT_HANDLER;
void WAKEUP_IRQHandler(void) DEFAULT_HANDLER;
void RAM_IRQHandler(void) DEFAULT_HANDLER;
void TIM16A_IRQHandler(void) DEFAULT_HANDLER;
void TIM16B_IRQHandler(void) DEFAULT_HANDLER;
void TIM32A_IRQHandler(void) DEFAULT_HANDLER;
void TIM32B_IRQHandler(void) DEFAULT_HANDLER;
void SSP_IRQHandler(void) DEFAULT_HANDLER;
void UART_IRQHandler(void) DEFAULT_HANDLER;
void WDT_IRQHandler(void) DEFAULT_HANDLER;
void SVC1_IRQHandler(void) DEFAULT_HANDLER;
void GPIO0_IRQHandler(void) DEFAULT_HANDLER;
void GPIO1_IRQHandler(void) DEFAULT_HANDLER;
void GPIO2_IRQHandler(void) DEFAULT_HANDLER;
void GPIO3_IRQHandler(void) DEFAULT_HANDLER;
void GPIO4_IRQHandler(void) DEFAULT_HANDLER;
void GPIO5_IRQHandler(void) DEFAULT_HANDLER;
void GPIO6_IRQHandler(void) DEFAULT_HANDLER;
void GPIO7_IRQHandler(void) DEFAULT_HANDLER;
void RTC_IRQHandler(void) DEFAULT_HANDLER;
void SVC2_IRQHandler(void) DEFAULT_HANDLER;
void EXBUS_IRQHandler(void) DEFAULT_HANDLER;

/* The manual's names for the GPIO handlers. Unless defined, the linker script makes them the above. */
void GPIO0_Handler(void), GPIO1_Handler(void), GPIO2_Handler(void), GPIO3_Handler(void);
void GPIO4_Handler(void), GPIO5_Handler(void), GPIO6_Handler(void), GPIO7_Handler(void);

#define IRQ(number) (16 + (number))

/* Indexed by exception number. The core has no VTOR: this table is always at address 0. */
__attribute__((section(".vectors"), used)) const handler_t vector_table[IRQ(24)] = {
    [0] = (handler_t)_initial_sp,
    [1] = Reset_Entry,
    [2] = NMI_Handler,
    [3] = HardFault_Handler,
    [11] = SVC_Handler,
    [14] = PendSV_Handler,
    [15] = SysTick_Handler,
    [IRQ(0)] = WAKEUP_IRQHandler,
    [IRQ(1)] = RAM_IRQHandler,
    [IRQ(2)] = TIM16A_IRQHandler,
    [IRQ(3)] = TIM16B_IRQHandler,
    [IRQ(4)] = TIM32A_IRQHandler,
    [IRQ(5)] = TIM32B_IRQHandler,
    [IRQ(6)] = SSP_IRQHandler,
    [IRQ(7)] = UART_IRQHandler,
    [IRQ(8)] = WDT_IRQHandler,
    [IRQ(9)] = SVC1_IRQHandler,
    [IRQ(10)] = GPIO0_Handler,
    [IRQ(11)] = GPIO1_Handler,
    [IRQ(12)] = GPIO2_Handler,
    [IRQ(13)] = GPIO3_Handler,
    [IRQ(14)] = GPIO4_Handler,
    [IRQ(15)] = GPIO5_Handler,
    [IRQ(16)] = GPIO6_Handler,
    [IRQ(17)] = GPIO7_Handler,
    [IRQ(18)] = RTC_IRQHandler,
    [IRQ(19)] = SVC2_IRQHandler,
    [IRQ(20)] = EXBUS_IRQHandler,
};
