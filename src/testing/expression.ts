// Just enough of C's syntax to find the sides of a comparison. gdb does all the evaluating.
import { InputError } from '../formats/input-error.js';

const TOKEN =
  /"(?:\\.|[^"\\])*"|'(?:\\.|[^'\\])*'|[\w$.]+|<<=|>>=|->|\+\+|--|<<|>>|&&|\|\||[-+*/%&|^<>=!]=|\S/g;
const COMPARISONS = [
  ['==', '!='],
  ['<', '<=', '>', '>='],
];
const LOOSER_THAN_AND = ['||', '?', ','];
const BITWISE = ['&', '|', '^'];

export interface Comparison {
  readonly left: string;
  readonly operator: string;
  readonly right: string;
}

interface Operator {
  readonly text: string;
  readonly index: number;
}

/** The line without a `#` comment at its end. */
export function withoutComment(line: string): string {
  if (!line.includes('#')) return line.trim();
  const hash = [...line.matchAll(TOKEN)].find(([token]) => token === '#');
  return line.slice(0, hash?.index).trim();
}

/** The parts that `&&` joins, each of which must be true. */
export function conjuncts(expression: string): string[] {
  const operators = outerOperators(expression);
  if (operators.some(({ text }) => text === '='))
    throw new InputError('"=" assigns; to compare, write "=="');
  if (operators.some(({ text }) => LOOSER_THAN_AND.includes(text))) return [expression];
  const cuts = operators.filter(({ text }) => text === '&&').map(({ index }) => index);
  const parts = [-2, ...cuts].map((cut, part) => expression.slice(cut + 2, cuts[part]).trim());
  if (parts.includes('')) throw new InputError('an expression is missing');
  return parts;
}

/** The two sides, if the outermost operator compares. */
export function comparison(expression: string): Comparison | undefined {
  const operators = outerOperators(expression);
  if (operators.some(({ text }) => [...LOOSER_THAN_AND, ...BITWISE].includes(text)))
    return undefined;
  for (const level of COMPARISONS) {
    const found = operators.findLast(({ text }) => level.includes(text));
    if (found === undefined) continue;
    const left = expression.slice(0, found.index).trim();
    const right = expression.slice(found.index + found.text.length).trim();
    if (left === '' || right === '') throw new InputError(`"${found.text}" needs two sides`);
    return { left, operator: found.text, right };
  }
  return undefined;
}

/** Whether it calls a function or changes a value, and so must be evaluated only once. */
export function hasEffect(expression: string): boolean {
  const tokens = expression.match(TOKEN) ?? [];
  return tokens.some(
    (token, index) =>
      /^(\+\+|--|(<<|>>|[-+*/%&|^])?=)$/.test(token) ||
      (/^[a-z_]/i.test(token) && token !== 'sizeof' && tokens[index + 1] === '('),
  );
}

export function isString(expression: string): boolean {
  return /^"(?:\\.|[^"\\])*"$/.test(expression);
}

/** The tokens outside all brackets that follow an operand, and so have two operands. */
function outerOperators(expression: string): Operator[] {
  const operators: Operator[] = [];
  let depth = 0;
  let afterOperand = false;
  for (const { 0: text, index } of expression.matchAll(TOKEN)) {
    if ('([{'.includes(text)) depth++;
    else if (')]}'.includes(text)) depth--;
    else if (depth === 0 && (afterOperand || !BITWISE.includes(text)))
      operators.push({ text, index });
    afterOperand = /[\w$)\]}"']$|^\+\+$|^--$/.test(text) && !closesPointerCast(expression, index);
  }
  return operators;
}

/** In `(char *) &buffer`, the `&` takes an address. */
function closesPointerCast(expression: string, index: number): boolean {
  return expression[index] === ')' && expression.slice(0, index).trimEnd().endsWith('*');
}
