# Builds every .c and .S file in this folder into build/firmware.elf.

# internal is the chip's own 4 KB of RAM; external is 1 MiB on the external bus.
LAYOUT = internal
# 1 for printf, malloc and files through semihosting. It needs LAYOUT = external.
NEWLIB = 0
OPTIMIZE = -Og

GDB = {{gdb}}
RC10001 = node rc10001/cli.mjs

include rc10001/firmware.mk

.PHONY: run debug test clean

run: $(OUTPUT)
	$(RC10001) run $(OUTPUT) --board board.json --speed 1 --uart raw

# gdb reads .gdbinit by itself only in folders that it trusts, and must not read it twice.
debug: $(OUTPUT)
	$(GDB) -q -iex "set auto-load local-gdbinit off" -x .gdbinit

test: $(OUTPUT)
	$(RC10001) test test --junit build/junit.xml

clean:
	node -e "fs.rmSync('build', { recursive: true, force: true })"
