/* The timers' capture and counter input. */
#include "uart.h"

#define T TIMER16A
#define OUTPUT PIN(0, 8)
#define INPUT PIN(0, 7)
#define RISING_EDGES 1

/* It leaves the input low. */
static void connect(void)
{
    need_wire(OUTPUT, INPUT, "T16AMAT0 to T16ACAP0");
    drive(OUTPUT, 0);
    configure(INPUT, FUNC);
    CLOCK_ON(TIM16A);
    T->CCR = TIMER16_CCR_RE_Msk;
}

static void move(uint32_t level)
{
    drive(OUTPUT, level);
    wait(100);
}

static void input_delay(void)
{
    connect();
    T->MR0 = 500;
    T->EMR = 2 << TIMER16_EMR_EMC0_Pos;
    configure(OUTPUT, FUNC);
    T->TCR = TIMER16_TCR_CEN_Msk;
    wait(1000);
    report("timer-input-delay: cycles from a match output to its capture", T->CR0 - 500, 0);
}

static void capture_disabled(void)
{
    connect();
    T->TC = 77;
    move(1);
    report("timer-capture-disabled: CR0 after an edge with TC at 77", T->CR0, 77);
}

static void count_then_capture(void)
{
    connect();
    T->TC = 5;
    T->CTCR = RISING_EDGES;
    T->TCR = TIMER16_TCR_CEN_Msk;
    move(1);
    report("timer-count-then-capture: CR0 after an edge with TC at 5", T->CR0, 6);
}

static void input_in_mor(void)
{
    connect();
    move(1);
    report("timer-mor-cap: CAP while the input is high", _FLD2VAL(TIMER16_MOR_CAP, T->MOR), 1);
    move(0);
    report("timer-mor-cap: CAP once it is low again", _FLD2VAL(TIMER16_MOR_CAP, T->MOR), 0);
}

static uint32_t edges_counted(uint32_t rxd_iocon)
{
    configure(RXD, rxd_iocon);
    TIMER32A->TC = 0;
    send_levels(0x0a, 5);
    return TIMER32A->TC;
}

static void counts_rxd(void)
{
    start_wired(FORMAT_8N1);
    UART->MCR = UART_MCR_LB_Msk;
    CLOCK_ON(TIM32A);
    TIMER32A->CTCR = TIMER32_CTCR_AUTO_Msk | RISING_EDGES;
    TIMER32A->TCR = TIMER32_TCR_CEN_Msk;
    report("timer-auto: 3 edges on RXD in UART loopback", edges_counted(FUNC | PULL_UP), 3);
    report("timer-auto: 3 edges while GPIO has RXD", edges_counted(PULL_UP), 0);
}

PROBES(input_delay, capture_disabled, count_then_capture, input_in_mor, counts_rxd);
