import { encodeBootRecords } from '../../formats/boot-records.js';
import { parseImage } from '../../formats/image.js';
import { InputError } from '../../formats/input-error.js';
import { OutputFile } from '../../host/files.js';
import { choose } from '../../host/words.js';
import { type Command, flag, valued } from '../command.js';
import { ExitCode } from '../exit.js';
import { BASE_FLAG, IMAGE_HELP, imageFile } from '../flags.js';
import { LOG_FLAGS, StderrLog } from '../log.js';
import { outputPath } from '../outputs.js';

const SOURCES = ['ssp', 'uart', 'exbus'] as const;

export const command: Command = {
  positional: IMAGE_HELP,
  flags: {
    output: valued('FILE', 'The file to write'),
    boot: valued(
      'SOURCE',
      `The source that it is for: ${SOURCES.join(', ')}; uart adds the auto-baud byte`,
      'ssp',
    ),
    ...BASE_FLAG,
    ...LOG_FLAGS,
  },
  examples: [
    ['boot-image app.elf --output app.boot', 'For a SPI memory or an external ROM'],
    ['boot-image app.elf --boot uart --output app.boot', 'To send to the UART'],
  ],
  run(values) {
    const log = new StderrLog(values);
    const uart = flag(values, 'boot', (word) => choose(word, SOURCES)) === 'uart';
    const path = flag(values, 'output', (given) => outputPath(values, given));
    const file = imageFile(values);
    if (path === undefined || file === undefined)
      throw new InputError('name the file to write with --output FILE');
    const image = parseImage(file.bytes, file);
    for (const warning of image.warnings) log.write('warn', warning);
    const records = encodeBootRecords(image.segments, { uart });
    const output = new OutputFile(path);
    output.write(records);
    output.close();
    log.write('info', `wrote ${records.length} bytes to ${path}`);
    return ExitCode.Success;
  },
};
