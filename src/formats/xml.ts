const ENTITIES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&apos;',
};

/** What XML 1.0 cannot hold even as a reference: most control codes, and halves of surrogate pairs. */
const FORBIDDEN = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

/** Any text as an element's content. Characters that XML forbids are spelled out, as `\u001b`. */
export function escapeXml(text: string): string {
  return text
    .replace(FORBIDDEN, (found) => `\\u${found.charCodeAt(0).toString(16).padStart(4, '0')}`)
    .replace(/[&<>"'\r]/g, (found) => ENTITIES[found] ?? '&#13;');
}

/** Any text as an attribute's value, where a parser would turn bare tabs and line ends to spaces. */
export function escapeXmlAttribute(text: string): string {
  return escapeXml(text).replace(/[\t\n]/g, (found) => `&#${found.charCodeAt(0)};`);
}
