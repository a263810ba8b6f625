import { encodeBootRecords } from '../../formats/boot-records.js';
import { parseImage } from '../../formats/image.js';
import { InputError } from '../../formats/input-error.js';
import { OutputFile } from '../../host/files.js';
import { createLog } from '../../host/log.js';
import { readImageFile } from '../../host/read-image.js';
import { choose } from '../../host/words.js';
import { checkOutputs, inputsOf } from '../../machine/outputs.js';
import { defineCommand, valued } from '../command.js';
import { ExitCode } from '../exit.js';
import { BASE_FLAG, file, IMAGE_HELP, LOG_FLAGS } from '../flags.js';
import { writeStderr } from '../stdio.js';

const SOURCES = ['ssp', 'uart', 'exbus'] as const;

export const BOOT_IMAGE = defineCommand({
  name: 'boot-image',
  summary: "Write an image in the boot ROM's record format",
  positional: { usage: '<image>', describe: IMAGE_HELP },
  flags: {
    output: file('The file to write'),
    boot: valued(
      'SOURCE',
      `The source that it is for: ${SOURCES.join(', ')}; uart adds the auto-baud byte`,
      (word) => choose(word, SOURCES),
      'ssp',
    ),
    ...BASE_FLAG,
    ...LOG_FLAGS,
  },
  examples: [
    ['boot-image app.elf --output app.boot', 'For a SPI memory or an external ROM'],
    ['boot-image app.elf --boot uart --output app.boot', 'To send to the UART'],
  ],
  run(options, { positionals: [name] }) {
    const { output: path, base } = options;
    if (path === undefined) throw new InputError('name the file to write with --output FILE');
    checkOutputs([{ flag: '--output', path }], inputsOf({ images: [name] }));
    const log = createLog(options, writeStderr);
    const image = parseImage(readImageFile(name), { name, base });
    for (const warning of image.warnings) log.warn(warning);
    const records = encodeBootRecords(image.segments, { uart: options.boot === 'uart' });
    const output = new OutputFile(path);
    output.write(records);
    output.close();
    log.info(`wrote ${records.length} bytes to ${path}`);
    return ExitCode.Success;
  },
});
