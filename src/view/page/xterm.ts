// Sets up xterm.js for a page with a strict content policy, and for output that nobody vouches for.
import { FitAddon } from '@xterm/addon-fit';
import { type ITheme, Terminal } from '@xterm/xterm';
import { cssValue, darkScheme } from './theme.js';

const SCROLLBACK_LINES = 5000;
/** The sequences to which a terminal answers by itself. */
const QUERIES = [
  ...['', '>', '='].map((prefix) => ({ prefix, final: 'c' })),
  ...['', '?'].map((prefix) => ({ prefix, final: 'n' })),
  ...['', '?'].map((prefix) => ({ prefix, intermediates: '$', final: 'p' })),
  { prefix: '>', final: 'q' },
  { final: 't' },
];
/** Those that ask for a colour, and the one that makes a link. */
const IGNORED_COMMANDS = [4, 8, 10, 11, 12];
const FOCUS_REPORTS = ['\x1b[I', '\x1b[O'];

admitTerminalStyles();

/** Without `type`, it only shows output. */
export function openTerminal(
  parent: HTMLElement,
  name: string,
  type: ((bytes: Uint8Array) => void) | undefined,
): Terminal {
  const terminal = new Terminal({
    convertEol: true,
    cursorInactiveStyle: 'none',
    disableStdin: type === undefined,
    fontFamily: cssValue('--mono'),
    fontSize: 13,
    lineHeight: 1.2,
    logLevel: 'off',
    minimumContrastRatio: 4.5,
    scrollback: SCROLLBACK_LINES,
    theme: theme(),
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  terminal.open(parent);
  terminal.textarea?.setAttribute('aria-label', `${name} terminal`);
  new ResizeObserver(() => requestAnimationFrame(() => fit.fit())).observe(parent);
  darkScheme.addEventListener('change', () => (terminal.options.theme = theme()));
  ignoreQueries(terminal);

  // Tab moves on through the page until something has been typed, and Shift+Tab always leaves.
  let typing = false;
  terminal.textarea?.addEventListener('blur', () => (typing = false));
  terminal.attachCustomKeyEventHandler(({ key, shiftKey, ctrlKey }) => {
    if (ctrlKey && key === 'c' && terminal.hasSelection()) return false;
    return key !== 'Tab' || (typing && !shiftKey);
  });
  terminal.onData((text) => {
    if (FOCUS_REPORTS.includes(text)) return;
    typing = true;
    type?.(new TextEncoder().encode(text));
  });
  return terminal;
}

/** An answer would be an input that no user gave, and so an open page would change the run. */
function ignoreQueries({ parser }: Terminal): void {
  const ignore = (): boolean => true;
  for (const query of QUERIES) parser.registerCsiHandler(query, ignore);
  for (const command of IGNORED_COMMANDS) parser.registerOscHandler(command, ignore);
  parser.registerDcsHandler({ intermediates: '$', final: 'q' }, ignore);
}

function theme(): ITheme {
  return {
    background: cssValue('--panel'),
    foreground: cssValue('--text'),
    cursor: cssValue('--accent'),
    cursorAccent: cssValue('--panel'),
    selectionBackground: cssValue('--accent-soft'),
  };
}

/**
 * xterm.js makes style elements and sets style attributes, and has no option for a nonce. The
 * elements get the page's, and the attributes go through the object model, which the policy allows.
 */
function admitTerminalStyles(): void {
  const { nonce } = document.querySelector<HTMLElement>('link[nonce]')!;
  const create = document.createElement.bind(document);
  document.createElement = (tag: string, options?: ElementCreationOptions) => {
    const element = create(tag, options);
    if (tag === 'style') element.nonce = nonce;
    return element;
  };
  HTMLSpanElement.prototype.setAttribute = function (name, value) {
    if (name === 'style') this.style.cssText = value;
    else Element.prototype.setAttribute.call(this, name, value);
  };
}
