/* Prints the order, state and stacked frame of exceptions that software alone brings about. */
#include <stdint.h>

#include "semihosting.h"

#define REGISTER(address) (*(volatile uint32_t *)(address))
#define ISER REGISTER(0xe000e100)
#define ICER REGISTER(0xe000e180)
#define ISPR REGISTER(0xe000e200)
#define ICPR REGISTER(0xe000e280)
#define IPR0 REGISTER(0xe000e400)
#define ICSR REGISTER(0xe000ed04)
#define SHPR2 REGISTER(0xe000ed1c)
#define SHPR3 REGISTER(0xe000ed20)
#define NMIPENDSET (1u << 31)
#define PENDSVSET (1u << 28)
#define PENDSTSET (1u << 26)
/* Leaves out RETTOBASE, which ARMv6-M lacks and QEMU has. */
#define ICSR_BITS 0xfffff7ffu

#define ASM(text) __asm__ volatile(".syntax unified\n" text ::: "r0", "r1", "r2", "r3", "lr", "memory")
/* The HardFault handler resumes at the address in r3. */
#define FAULT(text) ASM("adr r3, 1f; " text "; b 1f; .pool; .balign 4; 1:")

static uint32_t process_stack[256] __attribute__((aligned(8)));
static uint32_t state = 10001;
/* How many more handlers may pend something. */
static volatile int budget;

static uint32_t next(void)
{
    state ^= state << 13;
    state ^= state >> 17;
    state ^= state << 5;
    return state;
}

static void show(const char *label, uint32_t value)
{
    semihosting_print(label);
    semihosting_print_hex(value);
}

static void pend_some(void)
{
    uint32_t choice = next();
    ASM("cpsid i");
    ISPR = choice & (choice >> 4) & 15;
    if ((choice & 0x700) == 0)
        ICPR = (choice >> 12) & 15;
    choice &= next() & (PENDSVSET | PENDSTSET | NMIPENDSET);
    __asm__ volatile("str %0, [%1]; dsb; isb" ::"l"(choice), "l"(&ICSR) : "memory");
    ASM("cpsie i; isb");
}

void handle(uint32_t *frame, uint32_t exc_return, uint32_t exception)
{
    uint32_t control;
    __asm__ volatile("mrs %0, control" : "=r"(control));
    show("enter ", exception);
    show(" lr ", exc_return);
    show(" control ", control);
    show(" icsr ", ICSR & ICSR_BITS);
    show(" frame ", (uint32_t)frame);
    /* An NMI may come before or after the barrier that follows its request. */
    for (int i = 0; i < 8; i++)
        show(" ", exception == 2 && i == 6 ? 0 : frame[i]);
    semihosting_print("\n");
    if (exception == 3) {
        frame[6] = frame[3];
        frame[7] |= 1 << 24;
    } else if (exception != 2 && budget > 0) {
        budget--;
        pend_some();
        if ((next() & 3) == 0)
            FAULT("svc 1");
    }
    show("leave ", exception);
    semihosting_print("\n");
}

/* It returns by POP, and changes r4 to r7 so that a wrong restore shows. */
__attribute__((naked)) void HardFault_Handler(void)
{
    __asm__(".syntax unified\n"
            "mov r1, lr; mrs r0, msp; lsls r2, r1, #29; bpl 1f; mrs r0, psp\n"
            "1: mrs r2, ipsr; push {r3-r7, lr}; movs r4, #4; movs r5, #5; movs r6, #6; movs r7, #7\n"
            "mov r12, r7; bl handle; pop {r3-r7, pc}");
}

#define SAME __attribute__((alias("HardFault_Handler")))
void NMI_Handler(void) SAME;
void SVC_Handler(void) SAME;
void PendSV_Handler(void) SAME;
void SysTick_Handler(void) SAME;
void WAKEUP_IRQHandler(void) SAME;
void RAM_IRQHandler(void) SAME;
void TIM16A_IRQHandler(void) SAME;
void TIM16B_IRQHandler(void) SAME;

static void faults(void)
{
    FAULT("svc 0");
    FAULT("push {r0}; svc 0; pop {r0}");
    FAULT("cpsid i; svc 0");
    ASM("cpsie i");
    FAULT("udf #7");
    /* Not CBZ or IT, which QEMU wrongly accepts. */
    FAULT(".inst.w 0xfb90f0f1"); /* SDIV */
    FAULT("ldr r0, =0x20000002; ldr r1, [r0]");
    FAULT("ldr r0, =0x20000001; strh r1, [r0]");
    FAULT("ldr r0, =0x20000002; ldm r0!, {r1, r2}");
    FAULT("ldr r0, =0x20000001; stm r0!, {r1, r2}");
    FAULT("ldr r0, =0x08000000; ldr r1, [r0]");
    FAULT("ldr r0, =0x08000000; strb r1, [r0]");
    /* Reserved space only: QEMU lets the Cortex-M0 run code from peripherals. */
    FAULT("ldr r0, =0x08000001; bx r0");
    FAULT("ldr r0, =0x08000001; blx r0");
    FAULT("bx r3");
    FAULT("push {r3}; pop {pc}");
}

static void storms(void)
{
    for (int round = 0; round < 40; round++) {
        IPR0 = next();
        SHPR2 = next();
        SHPR3 = next() & 0xffff0000;
        show("priorities ", IPR0);
        show(" ", SHPR2);
        show(" ", SHPR3);
        show(" pending ", ISPR);
        semihosting_print("\n");
        ICER = next() & 15;
        budget = 6;
        ASM("cpsid i");
        ISER = next() & 15;
        pend_some();
    }
    budget = 0;
}

int main(void)
{
    /* These reset to unknown values. */
    ASM("movs r0, #0; mov r12, r0");
    faults();
    storms();
    __asm__ volatile("msr psp, %0; msr control, %1; isb" ::"r"(process_stack + 256), "r"(2));
    faults();
    storms();
    __asm__ volatile("msr control, %0; isb" ::"r"(0));
    return 42;
}
