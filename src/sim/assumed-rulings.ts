/**
 * Every choice of the model that no source confirms, by its short name. A name begins with its
 * subject, and never changes: users' scripts and the conformance kit refer to it. After a change
 * here, run `npx tsx scripts/write-fidelity.ts`.
 */
export const ASSUMED_RULINGS = {
  // The core
  'core-reset-registers':
    'After a reset LR is 0xFFFFFFFF, and r0 to r12, PSP and the flags are zero. A seed varies r0 to r12 and the flags.',
  'core-empty-list': 'An LDM, STM, PUSH or POP with no registers takes HardFault.',
  'core-fixed-bits': 'Wrong fixed bits in BX, BLX, CPS, MRS, MSR or a barrier take HardFault.',
  'core-special-operand': 'SP or PC as the operand of MRS or MSR takes HardFault.',
  'core-unknown-special': 'A special register that does not exist reads zero and ignores writes.',
  'core-odd-operands':
    '`add pc, pc`, `blx pc`, and the high-register CMP with PC or two low registers run as written.',
  'core-stm-base':
    'An STM whose base is in its list, but not first, stores the value from before the write-back.',

  // Exceptions and sleep
  'exception-priority-order':
    'NVIC_IPRn has its lowest IRQ in bits 7:6, as CMSIS expects, and not in bits 31:30, as the manual prints.',
  'exception-return-cycles': 'An exception return takes the cycles of its BX or POP, plus 8.',
  'exception-tail-chain':
    'Tail-chaining takes the cycles of the BX or POP, plus 6. It is decided as that instruction starts, and unstacking is never abandoned.',
  'exception-fault-cycles':
    'An SVC, or an instruction that faults, takes 1 cycle before the entry.',
  'exception-late-arrival': 'A more urgent exception takes over an entry at any of its 16 cycles.',
  'exception-bad-return':
    'A bad EXC_RETURN, or a return to a handler when none is left, takes HardFault at the returning instruction.',
  'exception-nested-to-thread':
    'A nested handler may return to thread mode. The outer exception stays active.',
  'exception-stacking-fails':
    'When stacking fails, HardFault runs with SP moved and the frame incomplete, even if the entry was its own. The first exception stays pending.',
  'sleep-wake-cycles': 'Waking from sleep or deep sleep takes no cycles.',
  'sleep-deep-stops-systick': 'Deep sleep stops SysTick with the peripherals.',
  'sleep-wakeup-level': 'WAKEUP rests low, and requests IRQ 0 for as long as it is high.',
  'systick-load-clears':
    'From a reset until SysTick is first enabled, a write to LOAD clears VAL. After that it leaves VAL alone.',

  // Resets and booting
  'reset-power-on-delay':
    'The core starts 65,536 crystal cycles after power-on. The manual says about 8 ms at 8 MHz.',
  'reset-battery':
    'With BBRE set, the program restarts as soon as power returns. The battery keeps external RAM too, the pins are as in reset meanwhile, and every reset clears BBRE.',
  'reset-brst-wins': 'In a write to BOOTCTRL, BRST wins over BSET and BOOTED.',
  'boot-ends-by-reset': 'The boot ROM ends with BSET and SYSRESETREQ.',
  'boot-crc':
    'The CRC of a boot record has the polynomial 0x1021, starts from 0xFFFF, takes the high bit first and covers the data bytes alone.',
  'boot-ssp':
    'The SSP boot uses a prescaler of 2, the read command 0x03 and an address of three bytes.',
  'boot-external':
    'The boot from the external bus finds its records at 0x60000000, the first address of ECSAn after a reset.',
  'boot-failure':
    'A failed boot leaves 1 (a bad CRC) or 2 (a fault) in bits 2:1 of EBCFG ERR_CONFIG, the number of the record in r8 and its address in r9.',

  // Clocks, registers and pins
  'clock-rom-gate': "The ROM's bit in AHBCLKCTRL is stored and does nothing.",
  'register-narrow-read':
    'A byte or halfword read of a register gives those lanes, with the side effects of a whole read.',
  'register-narrow-write':
    'A byte or halfword write keeps the other lanes. In a FIFO, or where ones set or clear, they count as zero. Lanes with no writable bit do nothing.',
  'pad-floating':
    "A pin whose outputs disagree reads 0, and so does one that floats, unless there is a seed. The chip's pulls are plain weak pulls.",
  'pad-both-pulls': 'With both of its pulls on, a pin floats.',
  'gpio-level-latched':
    'A level interrupt stays in RIS until ICR clears it. If the level is still there, the next tick sets it again.',
  'gpio-senses-pad': 'Interrupts sense the pad, even while it is an output or has its function.',
  'gpio-stopped':
    'A port without its clock gives the levels from when it stopped. A pin that differs when it restarts counts as an edge.',
  'clkout-shape':
    'CLKOUT is low and then high, from the write to CLKOUTDIV. An odd divisor gives the spare cycle to the low half.',
  'clkout-stopped': 'CLKOUT is low with a divisor of 0. Gating and deep sleep hold its level.',

  // The external bus
  'exbus-nothing-fitted':
    'Where nothing is fitted, the pull-ups end the cycle: the core reads all ones, and its writes are lost. A debugger gets an error.',
  'exbus-timing':
    'The core waits for each external access, and none overlaps another. Code is fetched a word at a time, and a taken branch pays for one more fetch.',
  'exbus-waveform':
    'ECLK idles low and rises in mid-cycle, and the other pins change as it falls. A configuration write has its data on EADQ0 to EADQ14. An 8-bit burst has the address of its whole word.',
  'exbus-repeats':
    'A memory that is alone on its chip select answers whenever that is low, and decodes only the address lines that its size needs.',
  'exbus-fight': 'Where two selected memories fight on a read, a low bit wins.',
  'exbus-hand-over':
    "The chip lets go of the external bus when IOCON and DIR make the bus's outputs GPIO inputs. Another master writes parity in the chip's mode.",
  'exbus-short-latency': 'With FIXED, a memory whose latency is above LAT does not answer.',
  'exbus-cre':
    'A memory keeps the low 15 bits of a configuration write, and a status read returns them.',
  'exbus-eint-latched':
    'EINT stays in RIS until it is cleared, and is set again at once if the pin is still high.',
  'exbus-loaded-parity':
    "What was loaded or never written has good parity in the mode that is in force at the core's first access to that memory.",

  // The UART
  'uart-frame-timing':
    'A frame starts in the cycle of the write, or of the falling edge, without waiting for the sample clock. A byte arrives in the middle of its first stop bit.',
  'uart-change-mid-frame': 'A frame ends at the rate and in the format with which it began.',
  'uart-error-flags':
    'PE and FE are set when their byte is the next to be read, and cleared by reading LSR.',
  'uart-break-flags':
    'A break stores one zero and sets BI and RFE, not FE. BI lasts until the next start bit, and its interrupt until LSR is read. One that begins in mid-character follows that character, which has FE.',
  'uart-thre-level':
    "The THRE interrupt lasts while the FIFO is empty: unlike a 16550's, it is not cleared by reading IIR.",
  'uart-full-fifo': 'A write to a full transmit FIFO is lost, and raises no interrupt.',
  'uart-auto-cts':
    'Auto-CTS holds the next frame if CTSN rose before the middle of the last stop bit.',
  'uart-loopback-modem':
    'In loopback, CTS, DSR, RI and DCD in MSR read as RTS, DTR, OUT1 and OUT2 in MCR. The four output pins still follow MCR.',
  'uart-rs485-bits':
    "The bits of RS485CTRL are as in the manual's text, not its figure. RXDIS drops data with or without NMMEN.",
  'uart-multidrop':
    'In multidrop without AADEN, only an address that matches RS485ADDR is stored, with PE, and it clears RXDIS. Data is then stored, even after another address, until firmware sets RXDIS.',
  'uart-address-interrupt':
    'With AADEN, the receive interrupt that a matching address raises lasts until that address is read.',
  'uart-direction':
    'The direction pin is low while sending, or high with OINV. RS485DLY counts bit times from the end of the last frame.',
  'lin-break':
    'A LIN break follows the frame under way and goes ahead of the FIFO: 13 low bits, after which BCS clears, and one high bit.',
  'lin-sync':
    "After a break, the receiver waits for four bits of equal length (within 25%), puts their total in TIMER32A's CR0, and reads the rest of that byte at their rate. The identifier is read at the rate in DLL and DLM. Another break begins the header again.",
  'lin-flags':
    'LSYNC and LFC show in IIR whether or not they are enabled, and are cleared by reading it.',
  'lin-timer':
    'LIN needs only the clock of TIMER32A, which then neither counts nor captures by its own settings. Without that clock a break never ends, and no sync byte is measured.',

  // The SSP
  'ssp-word-gap':
    'The selects rise after every word, in every SPI mode. Back to back, a word of n bits takes n + 1 bit times in SPI, n in TI and n + 10 in Microwire.',
  'ssp-idle-outputs':
    'A master drives SCLK, MOSI and the selects even with SSE clear. A slave drives only while it is selected.',
  'ssp-selects': 'FSS_SEL applies to TI and Microwire too. A select that it leaves out stays high.',
  'ssp-reset-ris': 'RIS is 0 after a reset, and TXRIS sets once the block has its clock.',
  'ssp-timeout':
    'The receive timeout counts from the first unread word, the last read, or the clearing of RTRIS. A slave uses its own PR and SCR.',
  'ssp-loopback-pins': 'In loopback the pins still move.',
  'ssp-sckon': 'With SCKON, a frame waits for the next whole bit of the running clock.',
  'ssp-bad-settings':
    'Settings that the manual forbids run by the formula, at 2 cycles a bit or more. FRF 3 acts as SPI.',
  'ssp-disable': 'Clearing SSE drops the frame under way and keeps the FIFOs.',
  'ssp-empty-fifo': 'An empty DR reads 0, and a slave with nothing to send sends 0.',
  'ssp-microwire-slave':
    'In a Microwire slave the control byte reaches the FIFO at its eighth bit, and the answer is taken two clocks later.',
  'ssp-unrouted-input': 'An input that GPIO has reads as 0, and leaves a slave deselected.',

  // The timers
  'timer-match-by-counting':
    'Starting, CRST, a write to TC or MR and the reset by a capture are not matches, unless the match stops the timer. A PWM channel whose match is 0 is high from the first restart on.',
  'timer-pwm-fall': 'A PWM output falls at a match reset, a wrap, CRST and the reset by a capture.',
  'timer-pwm-without-emc': "PWMC alone turns PWM on, whatever the channel's EMC field holds.",
  'timer-reset-step':
    "Reset on match takes the place of TC's next step, even if a handler has moved the match by then.",
  'timer-stop-keeps-cen':
    'Stop on match holds TC and PC for as long as TC equals the match and the bit is set. CEN stays set.',
  'timer-pc-above-pr': 'A PC above PR runs on, and wraps, before TC steps again.',
  'timer-input-delay':
    'An edge on the input acts in its own cycle, with no synchroniser delay. Switching the pin or the source is not an edge.',
  'timer-capture-disabled': 'Capture works while CEN is clear, too.',
  'timer-count-then-capture': 'An edge that is both counted and captured is counted first.',
  'timer-auto':
    'With AUTO, RXD replaces the capture pin of TIMER32A for counting and capture, in UART loopback too, and needs FUNC set. The other timers ignore the bit.',
  'timer-xor':
    'With X01 or X23, the lower output is the XOR of the pair and the upper is inverted. The INV bits come last.',
  'timer-mor-cap': 'MOR.CAP is the level of the input.',

  // The RTC and the watchdog
  'rtc-alarm':
    'RIS is set for as long as TIM equals ALM with EN set, whether by a step or a write, and after that until ICR clears it.',
  'rtc-prescaler':
    'PC counts from PR down to 1. Setting EN reloads it; writing PR or TIM does not.',
  'rtc-pr-zero': 'A PR of 0 gives a step every 16,777,216 cycles.',
  'rtc-out-of-range':
    'A field that is out of range carries over at the next step in TIM, and never matches in ALM.',
  'rtc-reset': 'Every reset clears the RTC.',
  'wdt-flag-outlasts-reset':
    "WDTOF outlasts the watchdog's own reset. Every other reset clears it.",
  'wdt-wrong-feed': 'A wrong feed is ignored. Other accesses may come between the two bytes.',
  'wdt-after-timeout': 'After a timeout that only interrupts, TV stays at 0 until the next feed.',
  'wdt-gated': "Gating the watchdog's clock holds its count.",

  // The debug units and SWD
  'debug-dwt-timing':
    'The core halts right after the instruction or exception entry that a DWT comparator matched, for a PC match too.',
  'debug-bp-disabled': 'Without C_DEBUGEN, a match of a BP comparator is ignored.',
  'swd-power-up': 'Bit 31 of CTRL/STAT acknowledges bit 30, which stock tools need.',
  'swd-line-reset':
    'A line reset resets the protocol and gives up a held access. Registers keep their values.',
  'swd-bad-request':
    'After a bad request, only a line reset or a read of IDCODE is answered. That read must follow two low cycles or four high ones.',
  'swd-wdataerr':
    'A request sets WDATAERR only by bad parity between good stop and park bits, or every line reset would set it.',
  'swd-stickyorun':
    'WAIT and FAULT set STICKYORUN. A request that gets no answer, and a line reset, leave it alone.',
  'swd-pins-back': 'When the pins come back from GPIO, the link needs a line reset.',
  'swd-rdbuff-again': 'A second read of RDBUFF gives the same data.',
  'swd-large-size': 'A CSW.Size above 32 bits reads back as 32. There are no packed transfers.',
  'swd-tar':
    'Bits 1:0 of TAR choose the byte lanes, and an unaligned address is rounded down. TAR does not advance after an error.',
  'swd-other-ap': 'Other APSEL values and reserved AP registers read zero and ignore writes.',
  'swd-system-gaps':
    'For a probe, the gaps from 0xE0000000 to 0xE00FFFFF read zero and ignore writes: OpenOCD writes to the ITM of every Cortex-M.',
} as const;

export type AssumptionName = keyof typeof ASSUMED_RULINGS;
