// What a snapshot may put in each piece of state. Most of that follows from the state's initial
// value. The rules are for what does not: lists and records that start empty or null, words from a
// fixed set, and numbers that would hang or crash the model if they were out of range.
import { DEDICATED_PINS, PINS_PER_PORT, PORT_PIN_NAMES } from '../../chip/pads/pinout.js';
import {
  anyData,
  dictionary,
  either,
  integer,
  isRecord,
  list,
  nullable,
  number,
  oneOf,
  optional,
  record,
  type Shape,
  text,
} from '../../formats/snapshot-shape.js';

type Rule = readonly [path: RegExp, shape: Shape];

const LATEST = Number.MAX_SAFE_INTEGER;

/** `now` is the snapshot's time, which no clock's count can be ahead of. */
function rules(now: number): readonly Rule[] {
  const flag = oneOf(false, true);
  const level = oneOf(0, 1);
  const word = integer(-(2 ** 31), 2 ** 32 - 1);
  const pinMask = (pins: number): Shape => integer(0, 2 ** pins - 1);
  const time = integer(0, LATEST);
  const past = integer(0, now);
  const exception = integer(0, 63);
  const stack = oneOf('main', 'process');
  const bytes = text(/^[^\u0100-\uffff]*$/);
  const bitTime = number(1, 2 ** 40);
  const line = {
    bitTime,
    dataBits: integer(5, 8),
    parity: oneOf('none', 'odd', 'even', 'mark', 'space'),
    stopBits: oneOf(1, 1.5, 2),
  };
  const uartFrame = record({ start: past, bitTime, levels: word, length: number(1, 32) });
  const sspFrame = record({
    format: record({
      protocol: oneOf('spi', 'ti', 'microwire'),
      dataBits: integer(1, 32),
      leadBits: integer(0, 32),
      restingClock: level,
      samplingClock: level,
      bitTicks: integer(1, 2 ** 32),
    }),
    start: time,
    step: integer(-8, 255),
    outgoing: word,
    incoming: word,
    chained: nullable(integer(-(2 ** 31), LATEST)),
  });
  const fault = record({
    kind: text(),
    description: text(),
    address: nullable(word),
    ...{ pc: word, lr: word, sp: word, stack, exception, time: past },
    frame: nullable(word),
  });
  const style = record({
    pace: oneOf('polite', 'steady', 'raw'),
    error: optional(oneOf('parity', 'framing', 'break')),
    line: optional(record(line)),
  });
  const resetSource = oneOf('power', 'hard', 'soft', 'watchdog', 'software', 'battery', 'debugger');
  const openFile = record({
    name: text(),
    mode: oneOf('r', 'r+', 'w', 'w+', 'a', 'a+'),
    position: time,
    opened: time,
  });
  const uartBoot = record({ source: oneOf('uart'), text: bytes, baud: number(1, 2 ** 32) });
  const rttSearch = record({ address: word, size: integer(0, 2 ** 32), id: text(/^[ -~]{1,16}$/) });
  const batches = list(record({ text: bytes, style }));
  const pin = record({
    action: oneOf('drive', 'pull', 'release'),
    pin: oneOf(...PORT_PIN_NAMES, ...Object.keys(DEDICATED_PINS)),
    level: optional(level),
  });
  const stall = record({ until: nullable(time) });
  const timedInputs: Readonly<Record<string, Shape>> = {
    'board.pin': pin,
    'terminal.send': batches,
    'RAMCFG.flip': record({ offset: integer(0, 4095), bit: integer(0, 7) }),
    'EBCFG.stall': stall,
    'EBCFG.end-stall': stall,
    'EBCFG.spoil-parity': word,
    'resets.power': flag,
    'resets.pulse': oneOf('hard', 'soft', 'power', 'battery'),
    raise: exception,
  };
  const timedInput: Shape = (input) => {
    const channel = isRecord(input) ? String(input.channel) : '';
    const value = Object.hasOwn(timedInputs, channel) ? timedInputs[channel] : undefined;
    return value ? record({ time, channel: text(), value })(input) : ' is no input of this board';
  };

  return [
    [/^time$/, integer(0, 2 ** 52)],
    [/^clock\.crystal\.(running|divisor)$/, oneOf(true, 1)],
    [/^clock\..*\.divisor$/, integer(1, 2 ** 16)],
    [/^clock\..*\.(ticks|parentTicks)$/, past],
    [/^events\./, dictionary(number(0, LATEST))],
    [/^inputs\.waiting$/, list(timedInput)],
    [/^pads\.drives$/, dictionary(level)],
    [/^pads\.functions$/, list(text(), 256)],
    [/^core\.mode\.exception$/, exception],
    [/^core\.mode\.stack$/, stack],
    [/^core\.sleep\.waitingFor$/, oneOf('nothing', 'interrupt', 'event', 'bus')],
    [/^core\.exceptions\.(fault|lockup)$/, nullable(fault)],
    [/^core\.registers\.r$/, list(word, 15, 15)],
    [/^NVIC\.state\.active$/, list(exception, 64)],
    [/^resets\.state\.requested$/, list(resetSource, 8)],
    [/^resets\.state\.supply$/, oneOf('on', 'battery', 'off')],
    [/\.(last|anchor)\.tick$|^CLKOUT\.state\.start$/, past],
    [/^CLKOUT\.state\.divisor$|\.anchor\.(tc|pc)$|^SysTick\.last\.count$/, integer(0, 2 ** 32)],
    [/\.fifo$|^SSP\.fifos\.(transmit|receive)$/, list(word, 64)],
    [/^UART\.transmitter\.frame$|^terminal\.line\.frame$/, nullable(uartFrame)],
    [/^UART\.transmitter\.content$/, either(oneOf('break', 'delimiter'), word)],
    [/^UART\.transmitter\.spoiled$/, oneOf('no', 'cut off', 'clock')],
    [/^UART\.lin\.awaiting$/, oneOf('break', 'timing', 'sync', 'identifier')],
    [/^UART\.lin\.edges$/, list(past, 64)],
    [
      /\.sampler\.frame$/,
      nullable(record({ ...line, start: time, levels: word, count: integer(0, 32) })),
    ],
    [/^SSP\.master\.frame$/, nullable(sspFrame)],
    [/\.(level|clock)$|^SSP\.master\.data$/, level],
    [/\.(outgoing|command)$|^EBCFG\.parity\..*\.mode$/, nullable(word)],
    [/^(UART\.modem\.ctsLostAt|WDT\.feeding\.last|EBCFG\.wait\.waiting)$/, nullable(time)],
    [/\.(bad|inverted)$/, dictionary(oneOf(true), /^\d{1,10}$/)],
    [/^EBCFG\.board\.configurations$/, dictionary(word)],
    [/^EBCFG\.stall\.stall$/, nullable(stall)],
    [/^terminal\.queue\.batches$/, batches],
    [/^terminal\.queue\.(taken|length)$/, integer(0, 2 ** 32)],
    [/^boot-host\.state\.task$/, nullable(either(record({ source: oneOf('swd') }), uartBoot))],
    [/^semihosting\.files\.open$/, dictionary(either(oneOf('console'), openFile), /^\d{1,2}$/)],
    [/^rtt\.state\.search$/, nullable(rttSearch)],
    [/^rtt\.state\.found$/, nullable(word)],
    [/^rtt\.state\.origin$/, past],
    [/^rtt\.state\.(gap|intervalMs)$/, integer(1, 2 ** 40)],
    [/^rtt\.state\.queued$/, dictionary(bytes, /^\d{1,2}$/)],
    [/\.registers\.(LOAD|VAL|PR|PC|TC|MR\d|DL[LM]|\w+DIV)$/, integer(0, 2 ** 32 - 1)],
    [/^GPIO7\.registers\.(?!DATA)/, pinMask(PORT_PIN_NAMES.length - 7 * PINS_PER_PORT)],
    [/^GPIO\d\.registers\./, pinMask(PINS_PER_PORT)],
    [/\.registers\.\w+$/, word],
  ];
}

type Values = Readonly<Record<string, unknown>>;

/**
 * Gives a snapshot's values, with the initial value of each piece of state or field that it lacks,
 * as an older one may. `fault` is the first thing that is wrong with them.
 */
export function checkState(stored: Values, initial: Values): { values: Values; fault?: string } {
  const table = rules(Number(stored.time) || 0);
  const ruleFor = (path: string): Shape | undefined =>
    table.find(([pattern]) => pattern.test(path))?.[1];
  const perField = <T>(
    path: string,
    example: Values,
    visit: (path: string, example: unknown, key: string) => T,
  ): Record<string, T> =>
    Object.fromEntries(
      Object.entries(example).map(([key, each]) => [
        key,
        visit(path === '' ? key : `${path}.${key}`, each, key),
      ]),
    );

  const complete = (path: string, example: unknown, value: unknown): unknown => {
    if (value === undefined) return example;
    if (!isRecord(value) || !isRecord(example) || ruleFor(path)) return value;
    const fields = perField(path, example, (inner, each, key) => complete(inner, each, value[key]));
    return { ...value, ...fields };
  };

  const shapeOf = (path: string, example: unknown): Shape => {
    const rule = ruleFor(path);
    if (rule !== undefined) return rule;
    if (typeof example === 'boolean') return oneOf(false, true);
    if (typeof example === 'number') return integer(-(2 ** 31), LATEST);
    if (typeof example === 'string') return text();
    if (Array.isArray(example) && example.length > 0)
      return list(shapeOf(path + '[]', example[0]), example.length, example.length);
    if (!isRecord(example) || Object.keys(example).length === 0) return anyData();
    return record(perField(path, example, shapeOf));
  };

  const values = complete('', initial, stored) as Values;
  // Time comes first, as other values are judged by it.
  return { values, fault: shapeOf('', { time: 0, ...initial })(values) };
}
