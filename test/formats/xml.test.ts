import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { escapeXml, escapeXmlAttribute } from '../../src/formats/xml.js';

function query(document: string, path: string): string {
  const args = ['--huge', '--xpath', path, '-'];
  return execFileSync('xmllint', args, { input: document, encoding: 'utf8' }).replace(/\n$/, '');
}

test('xmllint reads back the same text', () => {
  const text = `a<b> & "c" 'd' ]]> &amp;\t\r\n é 🌡.`;
  const document = `<a b="${escapeXmlAttribute(text)}">${escapeXml(text)}</a>`;
  expect(query(document, 'string(/a)')).toBe(text);
  expect(query(document, 'string(/a/@b)')).toBe(text);
});

test('every UTF-16 code unit leaves the document valid', () => {
  const text = Array.from({ length: 0x10000 }, (_, code) => String.fromCharCode(code)).join(' ');
  const document = `<a b='${escapeXmlAttribute(text)}'>${escapeXml(text)}</a>`;
  expect(query(document, 'count(/a)')).toBe('1');
  expect(escapeXml('\x1b[0m\ud800')).toBe('\\u001b[0m\\ud800');
});
