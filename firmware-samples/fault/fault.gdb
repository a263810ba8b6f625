# image: ../build/fault.elf
# The load from an odd address faults, and the firmware's handler finds where.
set $handler = &HardFault_Handler
expect-output "Parsing a packet\n"
expect-fault "unaligned word load"
expect $pc == $handler
frame function read_word
expect bytes == &packet[1]
set $faulting = $pc

tbreak report_fault
continue
expect frame[6] == $faulting
expect-output "HardFault at 0x"
expect-exit 1
