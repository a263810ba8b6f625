/*
 * One image in the 4 KB of RAM. Nothing is copied or cleared at a reset, so the kit's variables get
 * their initial values from the load alone and then outlast the resets between probes.
 */
MEMORY
{
    RAM (rwx) : ORIGIN = 0x00000000, LENGTH = 4K
}

ENTRY(Reset_Handler)

PHDRS
{
    code PT_LOAD FLAGS(5);
    data PT_LOAD FLAGS(6);
}

SECTIONS
{
    .text : { KEEP(*(.vectors)) *(.text .text.* .rodata .rodata.*) } > RAM :code
    .data : ALIGN(4) { *(.data .data.* .bss .bss.* COMMON) . = ALIGN(4); } > RAM :data
    /DISCARD/ : { *(.ARM.exidx*) }

    _initial_sp = ORIGIN(RAM) + LENGTH(RAM);
    ASSERT(. <= _initial_sp - 384, "The program leaves too little of the 4 KB for the stack: split it")
}
