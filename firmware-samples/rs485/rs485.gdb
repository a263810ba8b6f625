# image: ../build/rs485.elf
# RTSN enables the transceiver's driver only while the frames go out.
tbreak send
continue
expect-pin RTSN 0
expect-uart "B"
expect-uart " op"
expect-pin RTSN 1
expect-uart "en\n"
expect-exit 0
expect-pin RTSN 0
