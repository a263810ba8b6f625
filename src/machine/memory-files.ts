// Keeps SPI memories in files from run to run. A file follows the present only: what is written is
// a capture of the memory's pages, and none is taken while the chip is in the past.
import { setInterval } from 'node:timers';
import type { SpiMemory, SpiMemoryOptions } from '../board/spi-memory.js';
import { withContext } from '../formats/error-context.js';
import { InputError } from '../formats/input-error.js';
import { KeptFile } from '../host/kept-file.js';
import { PAGE_SIZE, type SavedPages } from '../sim/paged-bytes.js';
import type { Machine } from './machine.js';
import type { MachineHost, MachineOptions } from './options.js';
import { besideBoard, checkOutputs, inputsOf } from './outputs.js';

/** The most that a killed process loses, in milliseconds of the host's time. */
const SAVE_MS = 1000;

/** Fills each memory that has a file, and has its changes written back. */
export function keepMemoriesInFiles(
  machine: Machine,
  options: MachineOptions,
  { readOnlyMemoryFiles }: MachineHost,
): void {
  const { board } = machine.target;
  const { spiMemories } = board.description;
  const named = spiMemories.flatMap((memory) =>
    memory.file === undefined ? [] : { memory, path: besideBoard(options, memory.file) },
  );
  checkOutputs(
    named.map(({ memory, path }) => ({
      flag: `the SPI memory on ${memory.select}`,
      path,
      kept: true,
    })),
    inputsOf(options, { ...board.description, spiMemories: [] }),
  );
  const warn = (text: string): void =>
    machine.notices.emit({ level: 'warn', topic: 'memory-file', text });
  for (const { memory, path } of named) {
    withContext(`the SPI memory on ${memory.select}`, () => {
      const device = board.spiMemoryOn(memory.select);
      const file = new KeptFile(path, memory.size, warn);
      if (file.contents !== undefined) device.memory.write(0, file.contents);
      if (file.contents && differsFromImage(memory, file.contents))
        machine.log.info(`the SPI memory on ${memory.select} holds ${path}, and not its image`);
      if (readOnlyMemoryFiles) return;
      file.checkWritable();
      writeBack(machine, device, file, { path, warn });
    });
  }
}

function differsFromImage({ contents }: SpiMemoryOptions, kept: Uint8Array): boolean {
  return !!contents && Buffer.compare(contents, kept.subarray(0, contents.length)) !== 0;
}

function writeBack(
  machine: Machine,
  device: SpiMemory,
  file: KeptFile,
  { path, warn }: { path: string; warn: (text: string) => void },
): void {
  const { control, history, snapshots } = machine.target;
  let present = device.memory.save();
  let written = present;
  let following = true;
  let failing = false;

  const bytesOf = (pages: SavedPages): Buffer => {
    const { memory } = device;
    const bytes = Buffer.alloc(memory.bytes.length, memory.blank);
    for (const [page, data] of memory.listPages(pages)) bytes.set(data, page * PAGE_SIZE);
    return bytes;
  };
  const capture = (): void => {
    if (following && !history.inPast) present = device.memory.save();
  };
  const save = (): void => {
    capture();
    if (present === written) return;
    const bytes = bytesOf(present);
    if (!bytes.equals(bytesOf(written))) file.write(bytes);
    written = present;
  };
  const saveOrWarn = (): void => {
    try {
      save();
      failing = false;
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      if (!failing) warn(`${error.message}; it is as it was, and the write will be tried again`);
      failing = true;
    }
  };

  const timer = setInterval(saveOrWarn, SAVE_MS).unref();
  control.resuming.on(capture);
  snapshots.restoring.on(capture);
  snapshots.restored.on(() => {
    if (!following || bytesOf(present).equals(device.memory.bytes)) return;
    following = false;
    warn(`the snapshot has other contents than ${path}, which is left alone from here on`);
  });
  machine.onClose(() => {
    timer.close();
    save();
  });
}
