/* The UART's errors and breaks, and RS-485. */
#include "uart.h"

/* A ninth bit that is high is then a parity error, and an address. */
#define FORMAT_LOW_PARITY (FORMAT_8N1 | UART_LCR_PES_Msk | UART_LCR_EPS_Msk | UART_LCR_SPS_Msk)
#define ERRORS (UART_LSR_PE_Msk | UART_LSR_FE_Msk | UART_LSR_BI_Msk | UART_LSR_RFE_Msk)
#define NMMEN UART_RS485CTRL_NMMEN_Msk
#define RXDIS UART_RS485CTRL_RXDIS_Msk
#define OWN_ADDRESS 0x42

static void error_flags(void)
{
    start_wired(FORMAT_LOW_PARITY);
    send_with_parity(1, 0);
    send_with_parity(2, 1);
    uint32_t errors = _FLD2VAL(UART_LSR_PE, UART->LSR);
    (void)UART->RBR;
    for (int read = 0; read < 2; read++)
        errors = errors << 4 | _FLD2VAL(UART_LSR_PE, UART->LSR);
    report("uart-error-flags: PE behind a good byte, when next, and again", errors, 0x010);
}

static void break_flags(void)
{
    start_wired(FORMAT_8N1);
    send_levels(0, 13);
    report("uart-break-flags: errors in LSR", UART->LSR & ERRORS, UART_LSR_BI_Msk | UART_LSR_RFE_Msk);
    report("uart-break-flags: BI at a second read", _FLD2VAL(UART_LSR_BI, UART->LSR), 1);
    count_received();
    send_levels(0x0f << 1, 18);
    report("uart-break-flags: bytes when it cuts 0xff short", received(), 0x0f00);
}

static void control_bits(void)
{
    start_uart(FORMAT_8N1, UART_MCR_LB_Msk);
    UART->RS485CTRL = 0xff;
    report("uart-rs485-bits: the bits that can be set", UART->RS485CTRL, 0x3f);
    UART->RS485CTRL = RXDIS;
    UART->THR = 0x55;
    wait(12 * BIT);
    report("uart-rs485-bits: bytes received with RXDIS alone", count_received(), 0);
}

static void start_multidrop(uint32_t control)
{
    start_wired(FORMAT_LOW_PARITY);
    UART->RS485ADDR = OWN_ADDRESS;
    UART->RS485CTRL = NMMEN | RXDIS | control;
}

static uint32_t received_of_message(uint32_t address)
{
    send_with_parity(address, 1);
    send_with_parity(0x11, 0);
    return received();
}

static void multidrop(void)
{
    start_multidrop(0);
    report("uart-multidrop: bytes of another node's message", received_of_message(0x21), 0);
    report("uart-multidrop: bytes of its own", received_of_message(OWN_ADDRESS), 0x4211);
    report("uart-multidrop: bytes of another's after that", received_of_message(0x21), 0x11);
}

static void address_interrupt(void)
{
    start_multidrop(UART_RS485CTRL_AADEN_Msk);
    UART->FCR = 2 << UART_FCR_RXTL_Pos;
    UART->IE = UART_IE_RBR_Msk;
    send_with_parity(OWN_ADDRESS, 1);
    send_with_parity(0x11, 0);
    uint32_t before = UART->IIR & 0xf;
    (void)UART->RBR;
    report("uart-address-interrupt: IIR before and after RBR", before << 4 | (UART->IIR & 0xf), 0x41);
}

static void direction(void)
{
    start_uart(FORMAT_8N1, 0);
    configure(RTSN, FUNC);
    UART->RS485CTRL = UART_RS485CTRL_DCTRL_Msk;
    UART->RS485DLY = 4;
    uint32_t start = NOW;
    UART->THR = 0x55;
    wait(2 * BIT);
    uint32_t sending = level_of(RTSN);
    report("uart-direction: RTSN while sending", sending, 0);
    report("uart-direction: bits until it turns, with a delay of 4",
           in_units(await_level(RTSN, !sending) - start, BIT_SHIFT), 14);
}

PROBES(error_flags, break_flags, control_bits, multidrop, address_interrupt, direction);
