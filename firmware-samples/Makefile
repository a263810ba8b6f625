# `make` builds every sample into build/NAME.elf, and `make NAME` builds one.
# A sample is any folder with C or assembly files. Its sample.mk, if it has one, holds the
# settings that common/firmware.mk lists.
SAMPLES := $(filter-out common build,$(sort $(patsubst %/,%,$(dir $(wildcard */*.c */*.S)))))
BUILD := build

.PHONY: all chosen clean application $(SAMPLES)

all: $(SAMPLES) application

# What the boot-loader sample starts.
application:
	@$(MAKE) --no-print-directory -C boot-loader/application -f ../../common/firmware.mk \
		SCRIPT=application.ld OUTPUT=../../$(BUILD)/$@.elf

$(SAMPLES):
	@$(MAKE) --no-print-directory -C $@ $(if $(wildcard $@/sample.mk),-f sample.mk) \
		-f ../common/firmware.mk OUTPUT=../$(BUILD)/$@.elf

# For F5 in VS Code: `make chosen SAMPLE=NAME` puts a sample, its board and the SVD under fixed names.
# Windows has no cp, cat or rm, so Node does their work.
chosen: $(or $(SAMPLE),hello)
	node -e "fs.copyFileSync('$(BUILD)/$<.elf', '$(BUILD)/chosen.elf')"
	node -e "fs.writeFileSync('$(BUILD)/chosen.json', $(BOARD))"
	node ../dist/cli/main.js svd > $(BUILD)/rc10001.svd
chosen: BOARD = $(if $(wildcard $</board.json),fs.readFileSync('$</board.json'),JSON.stringify({ version: 1 }))

clean:
	node -e "fs.rmSync('$(BUILD)', { recursive: true, force: true })"
