# image: ../build/external-bus.elf
# With the bus's timeout on, a memory that never answers gives a HardFault and not a hang.
monitor stall
expect-fault "0x60000000"
