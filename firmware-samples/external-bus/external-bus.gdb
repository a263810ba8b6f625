# image: ../build/external-bus.elf
# The external RAM holds data and code, and each bus mode has its cost.
expect-output "32 bits: 2 cycles\n"
expect *(unsigned *) 0x60000004 == 0x9E3779B9
expect-output "fixed latency of 3: 5 cycles\n"
expect-output "idle cycle: 3 cycles\n"
expect-output "8 bits: 5 cycles\n"
expect-exit 0
