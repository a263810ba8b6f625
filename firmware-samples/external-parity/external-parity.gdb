# image: ../build/external-parity.elf
# Only a word that is written and read with different parities interrupts.
set $interrupts = 0
break EXBUS_IRQHandler
commands
  silent
  set $interrupts++
end
expect-output "External parity is checked\n"
expect $interrupts == 1
expect-exit 0
