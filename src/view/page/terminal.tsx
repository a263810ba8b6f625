import type { VNode } from 'preact';
import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import { MAX_TYPED } from '../protocol.js';
import type { Linked, Stream } from './link.js';
import { Panel } from './panel.js';
import { openTerminal } from './xterm.js';

const STREAMS = { uart: 'UART', console: 'Console' } as const;
const NAMES = Object.keys(STREAMS) as Stream[];
const EMPTY = {
  uart: 'What the UART sends appears here. Click and type to send to it.',
  console: 'What the firmware prints by semihosting or RTT appears here.',
};

export function TerminalPanel({ link }: Linked): VNode {
  const [chosen, choose] = useState<Stream>();
  const [used, setUsed] = useState<Partial<Record<Stream, true>>>({});
  const shown = chosen ?? (used.console && !used.uart ? 'console' : 'uart');
  const tabs = (
    <span class="segments" role="group" aria-label="Stream">
      {NAMES.map((name) => (
        <button key={name} aria-pressed={name === shown} onClick={() => choose(name)}>
          {STREAMS[name]}
          {used[name] && name !== shown && <span class="dot" role="img" aria-label="has output" />}
        </button>
      ))}
    </span>
  );
  return (
    <Panel id="terminals" title="Terminal" tools={tabs}>
      <div class="screens">
        {NAMES.map((name) => (
          <Screen
            key={name}
            link={link}
            stream={name}
            shown={name === shown}
            onUse={() => setUsed((before) => (before[name] ? before : { ...before, [name]: true }))}
          />
        ))}
        {!used[shown] && <p class="empty">{EMPTY[shown]}</p>}
      </div>
    </Panel>
  );
}

interface ScreenProps extends Linked {
  readonly stream: Stream;
  readonly shown: boolean;
  readonly onUse: () => void;
}

function Screen({ link, stream, shown, onUse }: ScreenProps): VNode {
  const element = useRef<HTMLDivElement>(null);
  useLayoutEffect(() => {
    const type = (bytes: Uint8Array): void => {
      onUse();
      for (let at = 0; at < bytes.length; at += MAX_TYPED)
        link.send({ type: 'type', bytes: [...bytes.subarray(at, at + MAX_TYPED)] });
    };
    const terminal = openTerminal(
      element.current!,
      STREAMS[stream],
      stream === 'uart' ? type : undefined,
    );
    link.terminals[stream] = ({ base64, skipped }) => {
      onUse();
      // The first character ends any escape sequence that the gap has cut short.
      if (skipped > 0) terminal.write(`\x18\x1b[0;3m\n[${skipped} bytes are not shown]\x1b[0m\n`);
      const bytes = Uint8Array.from(atob(base64), (char) => char.charCodeAt(0));
      return new Promise((done) => terminal.write(bytes, done));
    };
  }, []);
  return <div ref={element} class={`screen ${stream}`} inert={!shown} />;
}
