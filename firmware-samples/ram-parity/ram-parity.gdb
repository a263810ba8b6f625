# image: ../build/ram-parity.elf
# The self-test finds each byte that it has spoilt.
expect-output "The parity of all four byte lanes is checked\n"
expect-exit 0
