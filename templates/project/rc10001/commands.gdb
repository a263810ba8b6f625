# gdb commands for the simulator. F5 and `make debug` both read this file.

define prev
  set $prev_count = 1
  if $argc > 0
    set $prev_count = $arg0
  end
  while $prev_count-- > 0
    monitor reverse-line
    reverse-stepi
  end
end
document prev
Go back to the start of the previous line, over calls, loops and interrupts.
Usage: prev [COUNT]
end

# By itself, reverse-next goes through a loop one instruction at a time.
define hook-reverse-next
  monitor reverse-line
end
