import { expect, test } from 'vitest';
import { decodeText, quote, requireDecoded } from '../../src/formats/text.js';

const text = 'set $é = "温度 🌡"\nnext\n';
const utf16 = (content: string) => Buffer.from(content, 'utf16le');

test.each<[string, string | Buffer]>([
  ['UTF-8', text],
  ['a byte-order mark', `\uFEFF${text}`],
  ['CRLF', text.replaceAll('\n', '\r\n')],
  ['CRLF converted twice', text.replaceAll('\n', '\r\r\n')],
  ['CR', text.replaceAll('\n', '\r')],
  ['Ctrl-Z', `${text}\x1a\r\n`],
  ['zeros at the end', `${text}\0\0\0`],
  ['UTF-16', utf16(`\uFEFF${text.replaceAll('\n', '\r\n')}\x1a`)],
  ['UTF-16 with a one-byte Ctrl-Z', Buffer.concat([utf16(text), Buffer.of(0x1a)])],
  ['UTF-16 with no mark', utf16(text)],
  ['big-endian UTF-16', utf16(`\uFEFF${text}`).swap16()],
  ['big-endian UTF-16 with no mark', utf16(text).swap16()],
])('decodes %s', (_, content) => {
  expect(decodeText(Buffer.from(content))).toEqual({ text });
});

test('keeps blank lines, and what follows a Ctrl-Z in the middle', () => {
  expect(decodeText(Buffer.from('a\r\rb\r\n\r\n\x1ac')).text).toBe('a\n\nb\n\n\x1ac');
  expect(decodeText(new Uint8Array()).text).toBe('');
});

test('a short file with a zero at its end is not UTF-16', () => {
  expect(decodeText(Buffer.from('{ }\0')).text).toBe('{ }');
});

test('leaves a code page for the caller to judge', () => {
  const decoded = decodeText(Buffer.from('a\r\nb # 20 °C\r\n"ä"', 'latin1'));
  expect(decoded).toEqual({ text: 'a\nb # 20 \uFFFDC\n"\uFFFD"', firstUndecodedLine: 2 });
  const lines = decoded.text.split('\n');
  expect(() => requireDecoded(lines[0], 'a.gdb, line 1')).not.toThrow();
  expect(() => requireDecoded(lines[2], 'a.gdb, line 3')).toThrow(/^a\.gdb, line 3: .* as UTF-8/);
});

test('quotes text on one short line', () => {
  expect(quote('a\n\x1b')).toBe('"a\\n\\u001b"');
  expect(quote('x'.repeat(1000))).toHaveLength(62);
});
