# image: ../build/ram-parity.elf
# A bit that flips by itself interrupts too, and the self-test then finds one bad byte too many.
tbreak bad_cells
continue
monitor flip cells 24
expect cells[3] == 1
expect-exit 1
