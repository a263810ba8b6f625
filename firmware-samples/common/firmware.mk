# Builds the C and assembly files of the current folder into one image. Settings:
#
#   LAYOUT   internal (the 4 KB RAM, the default) or external (1 MiB at 0x20000000)
#   SCRIPT   a linker script of your own, in place of the layout's
#   NEWLIB   1 for printf, malloc and files through semihosting; needs LAYOUT = external
#   OPTIMIZE the compiler's -O option
#   CFLAGS   more options for the compiler
#   OUTPUT   the ELF file to write
COMMON := $(patsubst %/,%,$(dir $(lastword $(MAKEFILE_LIST))))

LAYOUT ?= internal
SCRIPT ?= $(COMMON)/$(LAYOUT).ld
OPTIMIZE ?= -Og
OUTPUT ?= build/firmware.elf
CROSS_COMPILE ?= arm-none-eabi-
SOURCES += $(wildcard *.c *.S) $(COMMON)/startup.c

ifeq ($(wildcard $(COMMON)/$(LAYOUT).ld),)
$(error LAYOUT is "$(LAYOUT)"; it must be internal or external)
endif
ifeq ($(NEWLIB) $(LAYOUT),1 internal)
$(error NEWLIB = 1 does not fit in the 4 KB RAM; set LAYOUT = external)
endif

# cmd.exe's mkdir has no -p.
MKDIR := $(if $(filter Windows_NT,$(OS)),mkdir,mkdir -p)

# -g3 lets gdb expand macros. There is no --gc-sections: the linker moves the debug information of
# what it drops to address 0, where this chip has real code, and gdb then confuses the two.
OPTIONS := -mcpu=cortex-m0 -mthumb $(OPTIMIZE) -g3 -Wall -Wextra -I$(COMMON)
OPTIONS += -nostartfiles -T $(SCRIPT)
ifeq ($(NEWLIB),1)
OPTIONS += -DUSE_NEWLIB --specs=rdimon.specs
else
OPTIONS += --specs=nano.specs
endif

$(OUTPUT): $(SOURCES) $(wildcard *.h $(COMMON)/*.h) $(SCRIPT) $(MAKEFILE_LIST)
	@$(if $(wildcard $(@D)),,$(MKDIR) "$(@D)")
	$(CROSS_COMPILE)gcc $(OPTIONS) $(CFLAGS) $(SOURCES) -lm -o $@
