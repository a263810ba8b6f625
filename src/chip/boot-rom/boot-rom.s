@ The boot ROM: loads records from the source that BOOT_SEL chooses, then restarts from RAM.
@ After a change, run: npx tsx scripts/boot-rom.ts
@
@ The ROM is at 0 and the RAM at 0x2000 while this runs. A program may fill the whole RAM, so
@ there is no stack: every routine is a leaf, and all state is in registers.
@
@   r0-r3  scratch            r7   the source's routine, which returns the next word in r0
@   r4     the CRC so far     r8   the record's number, from 1
@   r5     where to store     r9   the record's address
@   r6     words left         r12  where to read the external bus
@
@ On a failure the ROM puts the cause in the spare bits of EBCFG ERR_CONFIG and sleeps for good.
@ After a bad CRC, r4 holds the CRC of the data and r5 the one that the record states.

        .syntax unified
        .cpu    cortex-m0
        .thumb

        .equ    RAM_END,        0x3000
        .equ    BOOT_MEMORY,    0x60000000      @ where ECSAn begins after a reset
        .equ    PROBE_IS_DONE,  0xa5
        .equ    CRC_POLYNOMIAL, 0x1021
        .equ    BAD_CRC,        1 << 1
        .equ    FAULT,          2 << 1

        .equ    UART,           0x40008000
        .equ    UART_RBR,       0x00
        .equ    UART_DLL,       0x00
        .equ    UART_DLM,       0x04
        .equ    UART_LCR,       0x0c
        .equ    UART_MCR,       0x10
        .equ    UART_LSR,       0x14
        .equ    LCR_8N1_DIV8,   0x103
        .equ    LCR_DLAB,       0x80
        .equ    MCR_LOOPBACK,   0x10

        .equ    TIMER32A,       0x40014000
        .equ    TIMER_IR,       0x00
        .equ    TIMER_TCR,      0x04
        .equ    TIMER_CCR,      0x28
        .equ    TIMER_CR0,      0x2c
        .equ    TIMER_CTCR,     0x70
        .equ    IR_CAPTURE,     0x10
        .equ    CCR_FALLING,    0x16            @ capture, flag and restart on a falling edge
        .equ    CTCR_RXD,       0x04

        .equ    EBCFG,          0x40028000
        .equ    EBCFG_CONFIG,   0x00
        .equ    EBCFG_ERR,      0x14

        .equ    SSP,            0x40040000
        .equ    SSP_CR0,        0x00
        .equ    SSP_CR1,        0x04
        .equ    SSP_DR,         0x08
        .equ    SSP_SR,         0x0c
        .equ    SSP_PR,         0x10
        .equ    CR0_MODE0_8BIT, 0x207           @ with SCR = 2
        .equ    CR1_ENABLE,     0x02

        .equ    IOCON_SCLK,     0x40044000      @ then MISO and MOSI
        .equ    IOCON_RXD,      0x4004406c
        .equ    IOCON_ECLK,     0x40044094      @ then ECSAn
        .equ    IOCON_EADVn,    0x400440a8      @ then the other controls, up to EWAIT
        .equ    IOCON_EADQ0,    0x400440d0      @ then the other data and parity lines
        .equ    FUNCTION,       0x09            @ with the pull-up

        .equ    SYSCON,         0x40048000
        .equ    BOOTCTRL,       0x00
        .equ    PRESETCTRL,     0x04
        .equ    AHBCLKCTRL,     0x10
        .equ    BOOTCTRL_BSET,  0x04
        .equ    RESET_SOURCES,  0x13            @ SSP, UART and TIMER32A
        .equ    CLOCK_TIMER32A, 1 << 6
        .equ    CLOCK_SSP,      1 << 8
        .equ    CLOCK_UART,     1 << 9

        @ The address of a GPIO access holds the mask of the pins that it concerns.
        .equ    SSELA,          1 << 3
        .equ    SSELA_DATA,     0x50000000 + (SSELA << 2)
        .equ    GPIO0_DIR,      0x50004000
        .equ    RXD_DATA,       0x50020000 + (1 << 3 << 2)
        .equ    BOOT_SEL_DATA,  0x50070000 + (0xc0 << 2)

        .equ    AIRCR,          0xe000ed0c
        .equ    SYSRESETREQ,    0x05fa0004

        @ Stores a constant, by way of r0.
        .macro  put value, base, offset=0
        .if     (\value) >> 8
        ldr     r0, =\value
        .else
        movs    r0, #\value
        .endif
        str     r0, [\base, #\offset]
        .endm

        .macro  start_clocks bits
        ldr     r1, =SYSCON
        ldr     r0, [r1, #AHBCLKCTRL]
        ldr     r2, =\bits
        orrs    r0, r2
        str     r0, [r1, #AHBCLKCTRL]
        .endm

        .macro  switch_pins first, count
        ldr     r1, =\first
        movs    r2, #\count
        bl      select_functions
        .endm

        @ Sends r2 and receives into it. r1 holds SSP.
        .macro  ssp_exchange
        str     r2, [r1, #SSP_DR]
9:      ldr     r2, [r1, #SSP_SR]
        lsrs    r2, #5                          @ BSY
        bcs     9b
        ldr     r2, [r1, #SSP_DR]
        .endm

        .macro  routine name
        .thumb_func
\name:
        .endm

        .text
        .global reset
vectors:
        .word   RAM_END                         @ used only by a fault, when the boot is lost anyway
        .word   reset
        .word   fault                           @ NMI
        .word   fault                           @ HardFault

routine reset
        ldr     r1, =BOOT_SEL_DATA
        ldr     r0, [r1]
        lsrs    r0, #6
        beq     boot_ssp
        cmp     r0, #2
        blo     boot_uart
        beq     boot_exbus

@ The probe writes the program itself, and then says so in r0.
routine boot_swd
        cmp     r0, #PROBE_IS_DONE
        bne     boot_swd
        b       finish

routine boot_exbus
        switch_pins IOCON_ECLK, 2
        switch_pins IOCON_EADVn, 8
        switch_pins IOCON_EADQ0, 36
        ldr     r1, =EBCFG
        put     1, r1, EBCFG_CONFIG             @ ECSAn, 32 bits wide, timed by EWAIT
        ldr     r0, =BOOT_MEMORY
        mov     r12, r0
        ldr     r7, =exbus_word
        b       load

routine boot_ssp
        start_clocks CLOCK_SSP
        switch_pins IOCON_SCLK, 3
        ldr     r1, =SSP
        put     CR0_MODE0_8BIT, r1, SSP_CR0
        put     2, r1, SSP_PR
        put     CR1_ENABLE, r1, SSP_CR1
        ldr     r4, =GPIO0_DIR                  @ a GPIO pin stays low from byte to byte
        put     SSELA, r4
        ldr     r4, =SSELA_DATA
        put     0, r4
        movs    r2, #0x01                       @ write the mode register:
        bl      ssp_byte
        movs    r2, #0x40                       @ sequential
        bl      ssp_byte
        put     SSELA, r4
        put     0, r4
        movs    r2, #0x03                       @ read, from the 24-bit address 0
        bl      ssp_byte
        movs    r5, #3
1:      movs    r2, #0
        bl      ssp_byte
        subs    r5, #1
        bne     1b
        ldr     r7, =ssp_word
        b       load

@ The first byte, 0x40, has two falling edges, eight bits apart. At eight samples a bit, the time
@ between them is 64 divisors. The next byte may begin two bits after the second edge.
routine boot_uart
        start_clocks CLOCK_UART | CLOCK_TIMER32A
        ldr     r4, =UART
        put     MCR_LOOPBACK, r4, UART_MCR      @ keeps that byte from the receiver
        put     LCR_8N1_DIV8 | LCR_DLAB, r4, UART_LCR
        switch_pins IOCON_RXD, 1
        ldr     r1, =TIMER32A
        put     CTCR_RXD, r1, TIMER_CTCR
        put     CCR_FALLING, r1, TIMER_CCR
        put     1, r1, TIMER_TCR
        ldr     r5, =LCR_8N1_DIV8
        ldr     r6, =RXD_DATA
        movs    r2, #IR_CAPTURE
1:      ldr     r0, [r1, #TIMER_IR]
        tst     r0, r2
        beq     1b
        str     r2, [r1, #TIMER_IR]
2:      ldr     r0, [r1, #TIMER_IR]
        tst     r0, r2
        beq     2b
        ldr     r0, [r1, #TIMER_CR0]
        adds    r0, #32                         @ rounds to the nearest divisor
        lsrs    r0, #6
        str     r0, [r4, #UART_DLL]
        lsrs    r0, #8
        str     r0, [r4, #UART_DLM]
        str     r5, [r4, #UART_LCR]
3:      ldr     r0, [r6]                        @ the last bit must not pass for a start bit
        cmp     r0, #0
        beq     3b
        put     0, r4, UART_MCR
        ldr     r7, =uart_word

@ A record is a size in words, an address, the data and a CRC. A size of zero ends the file.
routine load
        movs    r0, #0
        mov     r8, r0
next_record:
        movs    r0, #1
        add     r8, r0
        blx     r7
        movs    r6, r0
        beq     finish
        blx     r7
        movs    r5, r0
        mov     r9, r0
        ldr     r4, =0xffff0000                 @ the CRC is kept in the upper half
next_word:
        blx     r7
        str     r0, [r5]
        adds    r5, #4
        rev     r0, r0                          @ the first byte goes first, high bit first
        eors    r4, r0
        ldr     r1, =CRC_POLYNOMIAL << 16
        movs    r2, #32
1:      lsls    r4, #1
        bcc     2f
        eors    r4, r1
2:      subs    r2, #1
        bne     1b
        subs    r6, #1
        bne     next_word
        blx     r7
        rev     r5, r0                          @ the record has its high byte first
        lsrs    r5, #16
        lsrs    r4, #16
        cmp     r4, r5
        beq     next_record
        movs    r0, #BAD_CRC
        b       park

@ The reset puts the RAM at 0, and gives every pin back to GPIO.
routine finish
        ldr     r1, =GPIO0_DIR                  @ SSELA rises first, or SCLK would seem to go on
        put     0, r1
        ldr     r1, =SYSCON
        put     RESET_SOURCES, r1, PRESETCTRL
        put     BOOTCTRL_BSET, r1, BOOTCTRL
        ldr     r1, =AIRCR
        put     SYSRESETREQ, r1
        dsb
1:      b       1b

routine fault
        movs    r0, #FAULT
routine park
        ldr     r1, =EBCFG
        str     r0, [r1, #EBCFG_ERR]
1:      wfi
        b       1b

@ Gives r2 pins to their peripherals, from the IOCON register at r1.
routine select_functions
        put     FUNCTION, r1
        adds    r1, #4
        subs    r2, #1
        bne     select_functions
        bx      lr

routine exbus_word
        mov     r1, r12
        ldr     r0, [r1]
        adds    r1, #4
        mov     r12, r1
        bx      lr

routine ssp_byte
        ssp_exchange
        bx      lr

routine ssp_word
        ldr     r1, =SSP
        movs    r3, #4
1:      movs    r2, #0
        ssp_exchange
        lsrs    r0, #8
        lsls    r2, #24
        orrs    r0, r2
        subs    r3, #1
        bne     1b
        bx      lr

routine uart_word
        ldr     r1, =UART
        movs    r3, #4
1:      ldr     r2, [r1, #UART_LSR]
        lsrs    r2, #1                          @ RDR
        bcc     1b
        ldr     r2, [r1, #UART_RBR]
        lsrs    r0, #8
        lsls    r2, #24
        orrs    r0, r2
        subs    r3, #1
        bne     1b
        bx      lr

        .ltorg
        .org    0x400                           @ the assembler refuses a ROM that is too large
