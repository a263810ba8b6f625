// The hidden monitor commands by which a translated script talks to its checker.
import { pinName } from '../board/names.js';
import { InputError } from '../formats/input-error.js';
import { parseDuration } from '../formats/quantity.js';
import { parseText } from '../host/escapes.js';
import { choose, parseValue } from '../host/words.js';
import type { Machine } from '../machine/machine.js';
import type { MonitorCommand } from '../machine/monitor/command.js';
import { describeReading } from '../machine/monitor/stimulus.js';
import type { ExpectationChecker } from './checker.js';
import { Pattern } from './pattern.js';

/** `usage` is checked here, so that its message names the script's command. */
export function testCommand(
  name: string,
  usage: string,
  act: (rest: string) => unknown,
): MonitorCommand {
  return {
    name: `test ${name}`,
    usage: '[...]',
    help: '',
    access: 'anyone',
    run(args, _, rest) {
      const needed = usage.split(' ').filter((word) => /^\w/.test(word)).length;
      if (args.length < needed || (usage === '' && rest !== ''))
        throw new InputError(`usage: ${name} ${usage}`.trim());
      act(rest);
      return '';
    },
  };
}

/** One for each command that scripts have besides gdb's own, and those that `expect` becomes. */
export function scriptCommands(checker: ExpectationChecker, machine: Machine): MonitorCommand[] {
  const { target, uart, console } = machine;
  const expectPin = (words: string): void => {
    const [name, ...rest] = words.split(/\s+/);
    const [pin, wanted] = [pinName(name), choose(rest.join(' '), ['0', '1', 'floating'])];
    const [level] = target.board.pads.filter((pad) => pad.name === pin).map(describeReading);
    if (level === wanted) checker.checks++;
    else checker.fail('expectation', `expected ${pin} to be ${wanted}, but it is ${level}`);
  };
  return [
    testCommand('true', '', () => checker.checks++),
    testCommand('false', 'TEXT', (rest) => checker.fail('expectation', `expected ${rest}`)),
    testCommand('side', 'TEXT', (rest) => {
      if (checker.state.kind === 'failed') checker.state.sides.push(rest);
    }),
    testCommand('allow-faults', '', () => checker.allowFaults()),
    testCommand('expect-pin', 'NAME 0|1|floating', expectPin),
    testCommand('expect-uart', 'TEXT', (rest) => checker.awaitText(awaited(rest), [uart])),
    testCommand('expect-output', 'TEXT', (rest) =>
      checker.awaitText(awaited(rest), [console, uart]),
    ),
    testCommand('expect-match', 'REGEX', (rest) =>
      checker.awaitText(new Pattern(/^"(.*)"$/s.exec(rest)?.[1] ?? rest), [console, uart]),
    ),
    testCommand('forbid-output', 'TEXT', (rest) => checker.forbid(awaited(rest, 'forbid'))),
    testCommand('expect-exit', '[CODE]', (rest) =>
      checker.begin({ for: 'exit', code: parseCode(rest) }),
    ),
    testCommand('expect-fault', '[TEXT]', (rest) =>
      checker.begin({ for: 'fault', text: parseText(rest).toString() }),
    ),
    testCommand('run-for', 'TIME', (rest) =>
      checker.begin({ for: 'time', until: target.now + parseDuration(rest, target.frequency) }),
    ),
  ];
}

function awaited(typed: string, purpose = 'wait for'): Buffer {
  const text = parseText(typed);
  if (text.length === 0) throw new InputError(`give the text to ${purpose}`);
  return text;
}

function parseCode(text: string): number {
  return text.startsWith('-') ? -parseValue(text.slice(1)) : parseValue(text || '0');
}
