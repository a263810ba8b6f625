// Links inside the repository. Those to the web are not followed, as the tests need no network.
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { expect, it } from 'vitest';

/** With slashes on every system. */
function filesIn(folder: string): string[] {
  return readdirSync(folder, { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (!entry.isDirectory()) return [path];
    return ['build', 'node_modules'].includes(entry.name) ? [] : filesIn(path);
  });
}

const DOCS = filesIn('docs').filter((path) => path.endsWith('.md'));
const PAGES = ['README.md', 'CONTRIBUTING.md', ...DOCS];
const read = (path: string): string => readFileSync(path, 'utf8');
const prose = (page: string): string => read(page).replace(/^```.*?^```$/gms, '');

/** As GitHub makes them: a heading that comes again gets -1, -2 and so on. */
function anchors(page: string): string[] {
  const slugs = [...prose(page).matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\d_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier === 0 ? slug : `${slug}-${earlier}`;
  });
}

/** The targets of a page's links and pictures, as paths from the root. */
function links(page: string): string[] {
  return [...prose(page).matchAll(/\]\((?!https?:)([^)]*)\)/g)].map(([, target]) =>
    target.startsWith('#') ? page + target : posix.join(posix.dirname(page), target),
  );
}

function isBroken(link: string): boolean {
  const [path, anchor] = link.split('#');
  return !existsSync(path) || (link.includes('#') && !anchors(path).includes(anchor));
}

it.each(PAGES)('every link in %s leads to a file and a heading', (page) => {
  expect(links(page).filter(isBroken)).toEqual([]);
});

it.each(PAGES)('every path of the repository that %s names exists', (page) => {
  const paths = read(page).match(
    /(?<=[` ])(src|scripts|templates|firmware-samples|test(?=\/\w+\/))\/[\w./-]*\w/g,
  );
  expect(paths?.filter((path) => !path.includes('/build') && !existsSync(path)) ?? []).toEqual([]);
});

it('every page that the code, the templates and the samples name exists', () => {
  const named = ['src', 'scripts', 'templates', 'firmware-samples']
    .flatMap(filesIn)
    .flatMap((path) => read(path).match(/\bdocs\/[\w/-]+\.\w+(#[\w-]+)?/g) ?? []);
  expect(named).toContain('docs/library.md');
  expect(named.filter(isBroken)).toEqual([]);
});

it('the README links to every page', () => {
  const linked = links('README.md').map((link) => link.split('#')[0]);
  expect(DOCS.filter((page) => !linked.includes(page))).toEqual([]);
});
