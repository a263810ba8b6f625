import { escapeXml, escapeXmlAttribute } from './xml.js';

export interface JunitCase {
  readonly name: string;
  readonly classname: string;
  readonly seconds: number;
  /** A `failure` is a test that went wrong; an `error` is one that could not be carried out. */
  readonly problem?: {
    readonly element: 'failure' | 'error' | 'skipped';
    readonly type?: string;
    readonly message: string;
    readonly text?: string;
  };
  readonly properties?: Readonly<Record<string, number>>;
  readonly stdout?: string;
  readonly stderr?: string;
}

type Attributes = Readonly<Record<string, string | number | undefined>>;

/**
 * A JUnit XML report with one suite. Jenkins's xUnit plug-in has the strictest schema, and allows
 * properties only on a suite, so each is named after its test.
 */
export function formatJunit(name: string, cases: readonly JunitCase[], seconds: number): string {
  const count = (element: string): number =>
    cases.filter(({ problem }) => problem?.element === element).length;
  const totals = {
    name,
    tests: cases.length,
    failures: count('failure'),
    errors: count('error'),
    time: seconds.toFixed(3),
  };
  const properties = cases.flatMap(({ classname, name, properties = {} }) =>
    Object.entries(properties).map(([key, value]) =>
      leaf('property', { name: `${classname}/${name}:${key}`, value }),
    ),
  );
  const suite = parent('testsuite', { ...totals, skipped: count('skipped') }, [
    ...(properties.length > 0 ? parent('properties', {}, properties) : []),
    ...cases.flatMap(testCase),
  ]);
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    ...parent('testsuites', totals, suite),
    '',
  ].join('\n');
}

function testCase(each: JunitCase): string[] {
  const { name, classname, seconds, problem, stdout, stderr } = each;
  return parent('testcase', { name, classname, time: seconds.toFixed(3) }, [
    ...(problem
      ? [leaf(problem.element, { type: problem.type, message: problem.message }, problem.text)]
      : []),
    ...(stdout ? [leaf('system-out', {}, stdout)] : []),
    ...(stderr ? [leaf('system-err', {}, stderr)] : []),
  ]);
}

function parent(name: string, attributes: Attributes, children: readonly string[]): string[] {
  return [`<${opening(name, attributes)}>`, ...children.map((child) => `  ${child}`), `</${name}>`];
}

function leaf(name: string, attributes: Attributes, text = ''): string {
  const start = opening(name, attributes);
  return text === '' ? `<${start}/>` : `<${start}>${escapeXml(text)}</${name}>`;
}

function opening(name: string, attributes: Attributes): string {
  const given = Object.entries(attributes).filter(([, value]) => value !== undefined);
  return [name, ...given.map(([key, value]) => `${key}="${escapeXmlAttribute(`${value}`)}"`)].join(
    ' ',
  );
}
