import type { VNode } from 'preact';
import { duration, hex } from './format.js';
import { type Linked, usePart } from './link.js';
import { Panel } from './panel.js';

export function CorePanel({ link }: Linked): VNode {
  const core = usePart(link, 'core');
  const summary = core && (
    <span class="muted summary">
      {core.activity} · {core.context}
    </span>
  );
  return (
    <Panel id="core" title="Core" tools={summary}>
      <div class="body" tabIndex={0} role="group" aria-label="Call stack">
        <ol>
          {core?.frames.map(({ name, source }, depth) => (
            <li key={depth}>
              <code class="name">{name}</code>
              {depth === 0 && name !== hex(core.pc) && <code class="muted">{hex(core.pc)}</code>}
              <span class="muted source">{source}</span>
            </li>
          ))}
        </ol>
      </div>
    </Panel>
  );
}

export function NoticesPanel({ link }: Linked): VNode {
  const notices = usePart(link, 'notices') ?? [];
  const lastEarlier = usePart(link, 'core')?.lastEarlierNotice ?? 0;
  const current = notices.filter(({ id }) => id > lastEarlier).length;
  const count = current > 0 && <span class="count">{current}</span>;
  return (
    <Panel id="notices" title="Warnings and faults" tools={count}>
      <div class="body" tabIndex={0} role="log" aria-label="Warnings and faults, the latest first">
        {notices.toReversed().map(({ id, level, text, time }) => {
          const [headline, ...details] = text.split('\n');
          return (
            <article key={id} class={level}>
              <p class="kind">
                {level === 'warn' ? 'Warning' : 'Fault'}
                <span class="muted"> at {duration(time / link.crystalHz)}</span>
                {id <= lastEarlier && <span class="muted">, before the latest load</span>}
              </p>
              <p>{headline}</p>
              {details.map((line, index) => (
                <code key={index}>{line.trim()}</code>
              ))}
            </article>
          );
        })}
        {notices.length === 0 && <p class="empty">None so far.</p>}
      </div>
    </Panel>
  );
}
