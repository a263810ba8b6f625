# Builds each program of the conformance kit into ../build/conformance/NAME.elf.
# `npm run conformance` does this, and then runs them.
BUILD := ../build/conformance
CROSS_COMPILE ?= arm-none-eabi-
PROGRAMS := $(patsubst programs/%.c,$(BUILD)/%.elf,$(wildcard programs/*.c))
KIT := $(BUILD)/kit.o $(BUILD)/pins.o
HEADERS := $(wildcard kit/*.h ../common/*.h) Makefile

# The kit's own headers stand in for CMSIS, and nothing of the C library is linked.
OPTIONS := -mcpu=cortex-m0 -mthumb -Os -g -Wall -Wextra -ffreestanding -Ikit -I../common
OPTIONS += -DRC10001_USE_CMSIS=0
# cmd.exe's mkdir has no -p.
MKDIR := $(if $(filter Windows_NT,$(OS)),mkdir,mkdir -p)

.PHONY: all
.SECONDARY: $(KIT)

all: $(PROGRAMS)

$(BUILD)/%.o: kit/%.c $(HEADERS)
	@$(if $(wildcard $(@D)),,$(MKDIR) "$(@D)")
	$(CROSS_COMPILE)gcc $(OPTIONS) -c $< -o $@

$(BUILD)/%.elf: programs/%.c $(KIT) kit/kit.ld $(HEADERS)
	$(CROSS_COMPILE)gcc $(OPTIONS) -nostdlib -T kit/kit.ld $< $(KIT) -lgcc -o $@
