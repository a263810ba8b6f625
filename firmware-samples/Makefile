# `make` builds every sample into build/NAME.elf, and `make NAME` builds one.
# A sample is any folder with C or assembly files. Its sample.mk, if it has one, holds the
# settings that common/firmware.mk lists.
SAMPLES := $(filter-out common build,$(sort $(patsubst %/,%,$(dir $(wildcard */*.c */*.S)))))
BUILD := build

.PHONY: all chosen clean $(SAMPLES)

all: $(SAMPLES)

$(SAMPLES):
	@$(MAKE) --no-print-directory -C $@ $(if $(wildcard $@/sample.mk),-f sample.mk) \
		-f ../common/firmware.mk OUTPUT=../$(BUILD)/$@.elf

# For F5 in VS Code: `make chosen SAMPLE=NAME` puts a sample, its board and the SVD under fixed names.
chosen: $(or $(SAMPLE),hello)
	cp $(BUILD)/$<.elf $(BUILD)/chosen.elf
	$(if $(wildcard $</board.json),cat $</board.json,echo '{ "version": 1 }') > $(BUILD)/chosen.json
	node ../dist/cli/main.js svd > $(BUILD)/rc10001.svd

clean:
	rm -rf $(BUILD)
