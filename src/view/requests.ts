import { z } from 'zod';
import { MAX_TYPED, type Request } from './protocol.js';

const MAX_WIDTH = 8192;

const time = z.number().min(0).max(Number.MAX_SAFE_INTEGER);
const name = z.string().max(64);
const request = <Type extends string, Shape extends z.ZodRawShape>(
  type: Type,
  shape: Shape,
): z.ZodObject<{ type: z.ZodLiteral<Type> } & Shape> =>
  z.object({ type: z.literal(type), ...shape });

const REQUEST: z.ZodType<Request> = z.discriminatedUnion('type', [
  request('ready', {}),
  request('window', {
    span: time.min(1),
    width: z.int().min(1).max(MAX_WIDTH),
    end: time.optional(),
  }),
  request('watch', { block: name, allPins: z.boolean() }),
  request('find-edge', { lane: name, time, direction: z.literal([1, -1]) }),
  request('fill', { from: time.int(), to: time.int() }),
  request('type', { bytes: z.array(z.int().min(0).max(255)).min(1).max(MAX_TYPED) }),
  request('press', { pin: name, down: z.boolean() }),
  request('drive', { pin: name, level: z.literal([0, 1, 'z']) }),
  request('speed', { speed: z.union([z.number().positive(), z.literal('max')]) }),
  request('go-to', { time: time.int() }),
  request('run', {}),
  request('pause', {}),
]);

/** Undefined for anything that the page would not send. */
export function parseRequest(text: string): Request | undefined {
  try {
    return REQUEST.safeParse(JSON.parse(text)).data;
  } catch {
    return undefined;
  }
}
