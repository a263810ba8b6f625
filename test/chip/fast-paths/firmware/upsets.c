/*
 * Hot loops that use every short cut, while handlers pull the ground from under them: clocks, pin
 * functions, vectors, priorities and code all change in mid-word, and the watchdog bites.
 * Every wait is bounded, or ends at a tick, so that no upset leaves it stuck.
 */
#include "rc10001.h"

#define FUNCTION (IOCON_FUNC_Msk | IOCON_PUEN_Msk)
#define SELECT (1u << 4)
#define VECTORS ((void (*volatile *)(void))4 - 1)
/* Beyond the program, so a reset leaves them. The test writes the seed. */
#define SEED (*(volatile uint32_t *)0x20080000)
#define HASH (*(volatile uint32_t *)0x20080004)
#define ROUNDS (*(volatile uint32_t *)0x20080008)

static volatile uint32_t ticks;
static volatile uint16_t patched[2] __attribute__((aligned(4))) = {0x2001, 0x4770};
static uint64_t process_stack[64];

static uint32_t below(uint32_t power_of_two)
{
    return (SEED = SEED * 1664525 + 1013904223) >> 12 & (power_of_two - 1);
}

static inline void note(uint32_t value)
{
    HASH = HASH * 31 + value;
}

static void open_spi(void)
{
    IOCON->SCLK_GPIO0_0 = IOCON->MISO_GPIO0_1 = IOCON->MOSI_GPIO0_2 = FUNCTION;
    SSP->PR = 2;
    SSP->CR0 = 7 | below(2) << SSP_CR0_SCR_Pos;
    SSP->CR1 = SSP_CR1_SSE_Msk;
}

static void open_uart(void)
{
    IOCON->TXD_GPIO2_4 = FUNCTION;
    UART->LCR = UART_LCR_DLAB_Msk;
    UART->DLL = 1 + below(2);
    UART->LCR = 2 + below(2);
    UART->TER = UART_TER_TXEN_Msk;
}

static void other_tick(void)
{
    ticks++;
    note(SysTick->VAL);
    SCB->ICSR = SCB_ICSR_PENDSVSET_Msk;
}

void SysTick_Handler(void) { ticks++; }
void PendSV_Handler(void) { note(TIMER32B->TC ^ SCB->ICSR); }
void NMI_Handler(void) { note(TIMER32B->TC); }
void SVC_Handler(void) { SCB->ICSR = SCB_ICSR_PENDSVSET_Msk; }

/* Steps over the instruction. */
__attribute__((naked)) void HardFault_Handler(void)
{
    __asm__("mov r0, lr; lsl r0, #29; mrs r0, msp; bpl 1f; mrs r0, psp;"
            "1: ldr r1, [r0, #24]; add r1, #2; str r1, [r0, #24]; bx lr");
}

void TIM32A_IRQHandler(void)
{
    TIMER32A->IR = 1;
    TIMER32A->MR0 = TIMER32A->TC + 300 + below(8192);
    switch (below(32)) {
    case 0: SYSCON->AHBCLKDIV = 1 + below(2) * below(4); break;
    case 1: SYSCON->PRESETCTRL = below(4); break;
    case 2: SYSCON->AHBCLKCTRL ^= SYSCON_AHBCLKCTRL_SSP_Msk; break;
    case 3: SYSCON->AHBCLKCTRL ^= SYSCON_AHBCLKCTRL_GPIO1_Msk; break;
    case 4: SYSCON->AHBCLKCTRL ^= SYSCON_AHBCLKCTRL_TIM32B_Msk; break;
    case 5: (&IOCON->SCLK_GPIO0_0)[below(4)] = below(16); break;
    case 6: (&IOCON->T16BCAP0_GPIO1_0)[below(4)] = below(16); break;
    case 7: VECTORS[15] = below(2) ? other_tick : SysTick_Handler; break;
    case 8: NVIC_SetPriority(SysTick_IRQn, below(4)); break;
    case 9: NVIC_SetPriority(PendSV_IRQn, below(4)); break;
    case 10: NVIC_SetPriority(TIM32A_IRQn, below(4)); break;
    case 11: SysTick->LOAD = 200 + below(2048); break;
    case 12: SysTick->VAL = 0; break;
    case 13: patched[0] = 0x2000 + below(256); break;
    case 14: SCB->ICSR = SCB_ICSR_NMIPENDSET_Msk; break;
    case 15: SCB->SCR = below(2) * SCB_SCR_SEVONPEND_Msk; break;
    case 16: TIMER32B->PR = below(2) * below(64); TIMER32B->PC = 0; break;
    case 17: TIMER32B->TC = -below(4096); break;
    case 18: GPIO1->DIR = below(16); break;
    case 19: note(GPIO0->DATA[0xfff]); break;
    case 20: note(SSP->DR); break;
    case 21: SSP->DR = below(256); break;
    case 22: SSP->FCLR = below(4); break;
    case 23: GPIO0->DATA[SELECT] ^= SELECT; break;
    case 24: GPIO1->ICR = below(16); break;
    case 25: open_uart(); break;
    case 26: IOCON->TXD_GPIO2_4 = below(16); break;
    case 27: UART->FCR = UART_FCR_TFR_Msk; break;
    case 28: note(GPIO2->DATA[1 << 4]); break;
    case 29: SCB->ICSR = SCB_ICSR_PENDSVCLR_Msk | SCB_ICSR_PENDSTCLR_Msk; break;
    case 30: note(SSP->RIS ^ SSP->FCNT ^ GPIO1->RIS); break;
    case 31:
        if (below(8) != 0) break;
        WDT->TC = 255 + below(2048);
        WDT->MOD = WDT_MOD_WDEN_Msk | WDT_MOD_WDRESET_Msk;
        WDT->FEED = 0x0f;
        WDT->FEED = 0xf0;
    }
}

static uint32_t exchange(uint32_t byte)
{
    SSP->DR = byte;
    for (int left = 40; !(SSP->SR & SSP_SR_RNE_Msk) && left > 0;) left--;
    return SSP->DR;
}

static void use_spi(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_SSP_Msk;
    open_spi();
    GPIO0->DATA[SELECT] = 0;
    exchange(2 + below(2));
    for (uint32_t n = below(64); n > 0; n--) note(exchange(HASH));
    for (uint32_t n = below(8); n > 0; n--) SSP->DR = n;
    for (uint32_t until = ticks + 2; SSP->SR & SSP_SR_BSY_Msk && ticks < until;) {}
    SSP->FCLR = 3;
    GPIO0->DATA[SELECT] = SELECT;
}

static void work(void)
{
    uint32_t until = ticks + 2 + below(4), count = 0, start = TIMER32B->TC;
    switch (below(16)) {
    case 0: while (ticks < until) {} break;
    case 1: while (ticks < until) __WFI(); break;
    case 2: while (ticks < until) __WFE(); break;
    case 3: while (TIMER32B->TC - start < 3000 && ticks < until) count++; break;
    case 4: while (SysTick->VAL > 40 && ticks < until) count += SysTick->VAL; break;
    case 5: while (!(SysTick->CTRL & SysTick_CTRL_COUNTFLAG_Msk)) count++; break;
    case 6:
        __disable_irq();
        while (!(SCB->ICSR & SCB_ICSR_PENDSTSET_Msk)) {}
        __enable_irq();
        break;
    case 7:
        while (ticks < until) {
            __disable_irq();
            __WFI();
            note(SysTick->VAL);
            __enable_irq();
        }
        break;
    case 8:
        while (ticks < until) {
            GPIO1->DATA[3] = ++count;
            note(GPIO1->DATA[15]);
        }
        break;
    case 9:
        while (ticks < until) {
            __set_PRIMASK(++count);
            SCB->ICSR = SCB_ICSR_PENDSVSET_Msk;
            note(TIMER32B->TC);
            __enable_irq();
        }
        break;
    case 10: while (ticks < until) count += ((uint32_t (*)(void))((uint32_t)patched | 1))(); break;
    case 11: while (ticks < until) __asm__ volatile("svc 0; udf 0" ::: "memory"); break;
    case 12:
        if (UART->TER == 0) open_uart();
        for (uint32_t n = below(16); n > 0; n--) UART->THR = HASH + n;
        while (!(UART->LSR & UART_LSR_TFE_Msk) && ticks < until) {}
        break;
    default: use_spi();
    }
    note(count ^ TIMER32B->TC);
    ROUNDS++;
}

__attribute__((noinline, noreturn)) static void work_for_ever(void)
{
    for (;;) work();
}

int main(void)
{
    SYSCON->AHBCLKCTRL |= SYSCON_AHBCLKCTRL_TIM32A_Msk | SYSCON_AHBCLKCTRL_TIM32B_Msk |
                          SYSCON_AHBCLKCTRL_UART_Msk | SYSCON_AHBCLKCTRL_WDT_Msk;
    GPIO0->DIR = SELECT;
    GPIO1->DIR = 3;
    TIMER32A->MR0 = 1000;
    TIMER32A->MCR = TIMER16_MCR_MR0I_Msk;
    TIMER32A->TCR = TIMER32B->TCR = 1;
    NVIC_EnableIRQ(TIM32A_IRQn);
    SysTick_Config(300 + below(1024));
    __set_PSP((uint32_t)(process_stack + 64));
    __set_CONTROL(below(2) * 2);
    work_for_ever();
}
