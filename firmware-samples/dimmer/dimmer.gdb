# image: ../build/dimmer.elf
# board: board.json
# The button steps the lamp, and the heartbeat changes every 250 ms.
expect-output "Press the button, or type.\n"
expect-pin GPIO1_0 0
monitor pin GPIO1_1 0
expect-output "Lamp 40%\n"
expect level == 40
run-for 250ms
expect-pin GPIO1_0 1
