# image: ../build/context-switch.elf
# The tasks take turns, each in thread mode on its own stack.
break take_turn
commands
  silent
  expect ($xpsr & 0x3f) == 0 && $sp == $psp
  expect $sp > &stacks[current_task][0] && $sp <= &stacks[current_task][64]
end
expect-output "ping 1\npong 1\n"

# A task's backtrace ends at task_returned.
tbreak yield
continue
frame function task_returned
set $outermost = $pc
up 100
expect $pc == $outermost

expect-output "ping 2\npong 2\nping 3\npong 3\n"
expect-exit 0
