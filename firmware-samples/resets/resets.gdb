# image: ../build/resets.elf
# main runs after power-on, after a software reset and after the watchdog's.
break main
continue
expect-output "ok: PRESETCTRL clears it\n"
continue
expect restarts == 1
expect-output "ok: restarted by software\n"
expect-fault "Watchdog reset"
continue
expect restarts == 2
expect-output "ok: restarted by the watchdog\n"
expect-exit 0
