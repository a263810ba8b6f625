# image: ../build/external-master.elf
# board: board.json
# A DMA controller asks for the external bus, gets it, and copies a block of the RAM.
expect-output "The other master has copied the block\n"
expect *(unsigned *) 0x6000007c == 15 * 15
expect-exit 0
