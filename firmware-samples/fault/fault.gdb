# image: ../build/fault.elf
# The load from an odd address faults, and the firmware's handler finds where.
expect-output "Parsing a packet\n"
expect-fault "unaligned word load"
frame function read_word
expect bytes == &packet[1]
set $faulting = $pc

tbreak report_fault
continue
expect frame[6] == $faulting
expect-output "HardFault at 0x"
expect-exit 1
