# image: ../build/lin.elf
# The master's frame has the right checksum, and auto-baud measures its rate.
tbreak checksum
continue
finish
# 0x50 + 0xCA + 0xFE, with the carries added back, is 0x1A.
expect $r0 == 0xff - 0x1a
expect-output "measured divisor 26\n"
expect-exit 0
