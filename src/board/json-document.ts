// JSON as people write it: with comments and trailing commas, in any encoding and letter case.
import {
  createScanner,
  type Node,
  type ParseError,
  parseTree,
  printParseErrorCode,
} from 'jsonc-parser';
import type { core } from 'zod';
import { InputError } from '../formats/input-error.js';
import { decodeText, lineNumberAt, quote, requireDecoded, UNDECODED } from '../formats/text.js';
import { spelledAs, suggestion } from './names.js';

const MAX_DEPTH = 32;
/** These limits also bound the errors that the validator collects: too many overflow its stack. */
const MAX_ITEMS = 10_000;
const MAX_VALUES = 65_536;

export type Path = readonly PropertyKey[];
type Schema = core.JSONSchema.JSONSchema;

/** A parsed file that can say on which line each of its values is. */
export class JsonDocument {
  /** Its keys and fixed words are spelt as in the schema. Nothing else has been checked. */
  readonly value: unknown;
  private readonly text: string;
  private readonly offsets = new Map<string, number>();
  private values = 0;
  private unknownKey: InputError | undefined;

  constructor(
    private readonly name: string,
    bytes: Uint8Array,
    schema: Schema,
  ) {
    this.text = decodeText(bytes).text;
    this.checkDepth();
    const errors: ParseError[] = [];
    const tree = parseTree(this.text, errors, {
      allowTrailingComma: true,
      allowEmptyContent: true,
    });
    if (errors.length > 0) throw this.syntaxError(errors[0]);
    if (tree === undefined) throw new InputError(`${name}: the file is empty`);
    this.value = this.convert(tree, [], schema);
  }

  /** A value at the top level, before anything is known about the file's shape. */
  peek(key: string): unknown {
    return (this.value as Partial<Record<string, unknown>> | null)?.[key];
  }

  /** Refuses a key that the schema lacks. Check the version first: a newer file has such keys. */
  checkKeys(): void {
    if (this.unknownKey !== undefined) throw this.unknownKey;
  }

  /** An error about the value at a path or, if that is missing, the nearest one around it. */
  error(path: Path, message: string): InputError {
    return new InputError(`${this.where(path)}: ${message}`);
  }

  /** Runs a check, and adds the place to the InputError that it may throw. */
  at<T>(path: Path, check: () => T): T {
    try {
      return check();
    } catch (error) {
      throw error instanceof InputError ? this.error(path, error.message) : error;
    }
  }

  private where(path: Path): string {
    let offset: number | undefined;
    for (let length = path.length; length >= 0 && offset === undefined; length--) {
      offset = this.offsets.get(formatPath(path.slice(0, length)));
    }
    return this.line(offset ?? 0) + (path.length > 0 ? `, ${formatPath(path)}` : '');
  }

  private line(offset: number): string {
    return `${this.name}, line ${lineNumberAt(this.text, offset)}`;
  }

  /** The parser recurses, so the depth is checked first. */
  private checkDepth(): void {
    const scanner = createScanner(this.text, true);
    const open: string[] = [];
    while (scanner.getPosition() < this.text.length) {
      scanner.scan();
      const token = this.text[scanner.getTokenOffset()];
      if (token === '{' || token === '[') open.push(token === '{' ? '}' : ']');
      else if (token === open.at(-1)) open.pop();
      if (open.length > MAX_DEPTH) {
        const where = this.line(scanner.getTokenOffset());
        throw new InputError(`${where}: lists and objects may be nested up to ${MAX_DEPTH} deep`);
      }
    }
  }

  private syntaxError({ error, offset }: ParseError): InputError {
    const rest = this.text.slice(offset, offset + 30).split('\n')[0];
    const problem = printParseErrorCode(error)
      .replace(/(?<=.)[A-Z]/g, ' $&')
      .toLowerCase();
    const place = rest === '' ? 'at the end' : `at ${quote(rest)}`;
    let hint = '';
    if (/^0x/i.test(this.text.slice(offset - 1, offset + 1))) hint = '; put hex numbers in quotes';
    else if (/^['‘“„]/.test(rest)) hint = '; use straight double quotes';
    else if (/^"[^"]*\\/.test(rest)) hint = '; write a backslash twice, or use / in a path';
    return new InputError(`${this.line(offset)}: not valid JSON: ${problem} ${place}${hint}`);
  }

  private convert(node: Node, path: Path, schema: Schema | undefined): unknown {
    this.offsets.set(formatPath(path), node.offset);
    const children = node.children ?? [];
    if (children.length > MAX_ITEMS) throw this.error(path, `it may have up to ${MAX_ITEMS} items`);
    if (++this.values > MAX_VALUES) {
      throw this.error(path, `the file may hold up to ${MAX_VALUES} values`);
    }
    if (node.type === 'object')
      return this.convertObject(children, path, formFor(schema, children));
    if (node.type === 'array') {
      const items = asSchema(schema?.items);
      return children.map((child, index) => this.convert(child, [...path, index], items));
    }
    if (node.type !== 'string') return node.value;
    const text = String(node.value);
    if (text.includes(UNDECODED)) requireDecoded(text, this.where(path));
    return spelledAs(text, wordsOf(schema)) ?? text;
  }

  private convertObject(properties: Node[], path: Path, schema: Schema | undefined): object {
    const known = Object.keys(schema?.properties ?? {});
    const entries = new Map<string, unknown>();
    for (const [keyNode, valueNode] of properties.map(({ children = [] }) => children)) {
      const written = String(keyNode.value);
      const key = spelledAs(written, known) ?? written;
      const refuse = (message: string): InputError => {
        this.offsets.set(formatPath([...path, key]), keyNode.offset);
        return this.error([...path, key], message);
      };
      if (entries.has(key)) throw refuse('this key is given twice');
      if (schema?.additionalProperties === false && !known.includes(key) && !this.unknownKey) {
        const help = suggestion(key, known, `the keys here are ${known.join(', ')}`);
        this.unknownKey = refuse(`unknown key; ${help}`);
      }
      const inner = known.includes(key) ? schema?.properties?.[key] : schema?.additionalProperties;
      entries.set(key, this.convert(valueNode, [...path, key], asSchema(inner)));
    }
    return Object.fromEntries(entries);
  }
}

/** Such as `memories[1].size`. */
function formatPath(path: Path): string {
  const steps = path.map((step) => {
    if (typeof step === 'number') return `[${step}]`;
    return /^[\w$]{1,40}$/.test(String(step)) ? `.${String(step)}` : `[${quote(String(step))}]`;
  });
  return steps.join('').replace(/^\./, '');
}

function asSchema(schema: unknown): Schema | undefined {
  return typeof schema === 'object' ? (schema as Schema) : undefined;
}

/** The fixed words that a schema allows. */
function wordsOf(schema: Schema | undefined): string[] {
  const values = [schema?.const, ...(schema?.enum ?? [])];
  const words = values.filter((value) => typeof value === 'string');
  return [...words, ...(schema?.anyOf ?? []).flatMap(wordsOf)];
}

/** Of the forms that an object may take, the one whose constant (such as `action`) it has. */
function formFor(schema: Schema | undefined, properties: Node[]): Schema | undefined {
  if (schema?.oneOf === undefined) return schema;
  return schema.oneOf.find(({ properties: fields = {} }) =>
    properties.some(({ children: [key, value] = [] }) => {
      const field = asSchema(fields[spelledAs(String(key.value), Object.keys(fields)) ?? '']);
      return typeof field?.const === 'string' && spelledAs(String(value.value), [field.const]);
    }),
  );
}
