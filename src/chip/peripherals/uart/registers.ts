import { bit, bits, type BlockSpec, masksOf } from '../../registers/spec.js';

export const UART = {
  name: 'UART',
  help: 'Serial port, with RS-485 and LIN',
  wordsOnly: true,
  registers: {
    RBR: {
      offset: 0x00,
      access: 'read-only',
      readEffect: true,
      help: 'Takes a byte from the receive FIFO (while LCR.DLAB is 0)',
      fields: { RBR: bits(7, 0, 'The oldest byte received') },
    },
    THR: {
      offset: 0x00,
      access: 'write-only',
      help: 'Adds a byte to the transmit FIFO (while LCR.DLAB is 0)',
      fields: { THR: bits(7, 0, 'The byte to send') },
    },
    DLL: {
      offset: 0x00,
      access: 'read-write',
      reset: 1,
      help: 'Baud divisor, low byte (while LCR.DLAB is 1)',
      fields: { DLL: bits(7, 0, 'Baud = clock / (16 * divisor), or 8 * divisor with DIV8') },
      savedMax: 0xffff_ffff,
    },
    IE: {
      offset: 0x04,
      access: 'read-write',
      help: 'Interrupt enables (while LCR.DLAB is 0)',
      fields: {
        RBR: bit(0, 'Received data has reached the trigger level, or has timed out'),
        THRE: bit(1, 'The transmit FIFO has emptied'),
        RLS: bit(2, 'Overrun, parity error, framing error or break'),
        MSR: bit(3, 'A modem input has changed'),
        LSYNC: bit(4, 'A LIN sync byte has arrived'),
        LFC: bit(5, 'A whole LIN header has arrived: break, sync and identifier'),
      },
    },
    DLM: {
      offset: 0x04,
      access: 'read-write',
      help: 'Baud divisor, high byte (while LCR.DLAB is 1)',
      fields: { DLM: bits(7, 0, 'Bits 15 to 8 of the divisor') },
      savedMax: 0xffff_ffff,
    },
    IIR: {
      offset: 0x08,
      access: 'read-only',
      reset: 0xc1,
      readEffect: true,
      help: 'The cause of the interrupt; a read clears LSYNC and LFC',
      fields: {
        STATUS: bit(0, '0 while an interrupt is pending'),
        ID: bits(3, 1, '3 line status, 2 data, 6 timeout, 1 transmit FIFO empty, 0 modem'),
        FIFOEN: bits(7, 6, 'Always 3: the FIFOs cannot be turned off'),
        LSYNC: bit(8, 'A LIN sync byte has arrived'),
        LFC: bit(9, 'A whole LIN header has arrived'),
      },
    },
    FCR: {
      offset: 0x08,
      access: 'write-only',
      help: 'FIFO control',
      fields: {
        RFR: bit(1, 'Empties the receive FIFO'),
        TFR: bit(2, 'Empties the transmit FIFO'),
        RXTL: bits(7, 6, 'Receive trigger level: 0 is 1 byte, 1 is 4, 2 is 8, 3 is 14'),
      },
    },
    LCR: {
      offset: 0x0c,
      access: 'read-write',
      help: 'Frame format',
      fields: {
        WLS: bits(1, 0, 'Data bits, less 5'),
        SBS: bit(2, '1.5 stop bits instead of 1'),
        PES: bit(3, 'Adds a parity bit'),
        EPS: bit(4, 'Even parity instead of odd; with SPS, a parity bit of 0 instead of 1'),
        SPS: bit(5, 'The parity bit is fixed'),
        BCS: bit(6, 'Holds TXD low; in LIN mode, sends one break and clears itself'),
        DLAB: bit(7, 'Puts DLL and DLM in the place of RBR, THR and IE'),
        DIV8: bit(8, '8 samples a bit instead of 16, which doubles the baud rate'),
      },
    },
    MCR: {
      offset: 0x10,
      access: 'read-write',
      help: 'Modem outputs, loopback and flow control',
      fields: {
        DTR: bit(0, 'Takes DTRN low'),
        RTS: bit(1, 'Takes RTSN low'),
        OUT1: bit(2, 'The level of OUT1'),
        OUT2: bit(3, 'The level of OUT2'),
        LB: bit(4, 'Loopback: the outputs feed the inputs, and TXD stays high'),
        RSVD6: bit(6, 'Must be written as 0'),
        CTSEN: bit(7, 'Frames start only while CTSN is low'),
      },
    },
    LSR: {
      offset: 0x14,
      access: 'read-only',
      reset: 0x60,
      readEffect: true,
      help: 'Line status; a read clears OE, PE and FE',
      fields: {
        RDR: bit(0, 'The receive FIFO holds data'),
        OE: bit(1, 'A byte was lost because the receive FIFO was full'),
        PE: bit(2, 'The oldest byte has a parity error, or is an RS-485 address'),
        FE: bit(3, 'The oldest byte had no stop bit'),
        BI: bit(4, 'A break has arrived; the next start bit clears this'),
        TFE: bit(5, 'The transmit FIFO is empty'),
        TFI: bit(6, 'The transmit FIFO is empty and the last frame has left'),
        RFE: bit(7, 'A byte in the receive FIFO has an error or is a break'),
      },
    },
    MSR: {
      offset: 0x18,
      access: 'read-only',
      readEffect: true,
      help: 'Modem inputs; a read clears the four change bits',
      fields: {
        DCTS: bit(0, 'CTSN has changed'),
        DDSR: bit(1, 'DSRN has changed'),
        DRI: bit(2, 'RIN has changed'),
        DDCD: bit(3, 'DCDN has changed'),
        CTS: bit(4, 'CTSN is low'),
        DSR: bit(5, 'DSRN is low'),
        RI: bit(6, 'RIN is low'),
        DCD: bit(7, 'DCDN is low'),
      },
    },
    SCR: {
      offset: 0x1c,
      access: 'read-write',
      help: 'A spare byte for firmware',
      fields: { SCR: bits(7, 0, 'Has no effect') },
    },
    TER: {
      offset: 0x30,
      access: 'read-write',
      help: 'Transmit enable; off after reset',
      fields: { TXEN: bit(7, 'Lets frames start') },
    },
    RS485CTRL: {
      offset: 0x4c,
      access: 'read-write',
      help: 'RS-485 addressing and direction control',
      fields: {
        NMMEN: bit(0, 'Multidrop: a byte with a parity error is an address'),
        RXDIS: bit(1, 'Drops received data'),
        AADEN: bit(2, 'Each address sets or clears RXDIS by comparison with RS485ADDR'),
        SEL: bit(3, 'The direction pin is DTRN instead of RTSN'),
        DCTRL: bit(4, 'The transmitter drives the direction pin'),
        OINV: bit(5, 'The direction pin is high, not low, while sending'),
      },
    },
    RS485ADDR: {
      offset: 0x50,
      access: 'read-write',
      help: "This node's RS-485 address",
      fields: { ADDR: bits(7, 0, 'Compared with each address while AADEN is set') },
    },
    RS485DLY: {
      offset: 0x54,
      access: 'read-write',
      help: 'How long the direction pin is held after the last frame',
      fields: { DLY: bits(7, 0, 'The delay, in bit times') },
    },
    LCTL: {
      offset: 0x60,
      access: 'read-write',
      help: 'LIN control',
      fields: { EN: bit(0, 'LIN mode, which takes over TIMER32A') },
    },
  },
} satisfies BlockSpec;

export type UartRegister = keyof typeof UART.registers;
export type UartValues = Record<UartRegister, number>;

export const FIFO_DEPTH = 16;

export const IE = masksOf(UART.registers.IE);
export const IIR = masksOf(UART.registers.IIR);
export const FCR = masksOf(UART.registers.FCR);
export const LCR = masksOf(UART.registers.LCR);
export const MCR = masksOf(UART.registers.MCR);
export const LSR = masksOf(UART.registers.LSR);
export const MSR = masksOf(UART.registers.MSR);
export const RS485CTRL = masksOf(UART.registers.RS485CTRL);
