import { useLayoutEffect, useState } from 'preact/hooks';
import type { Output, Request, Update } from '../protocol.js';

const MAX_NOTICES = 100;

export type Stream = 'uart' | 'console';

/** The latest of each part. An answer is boxed, so that the same one twice is still news. */
interface Shown extends Omit<Update, Stream | 'edge' | 'message'> {
  edge?: { readonly time: number };
  message?: { readonly text: string };
  ended?: true;
}

export interface Linked {
  readonly link: Link;
}

/** The connection to the simulator, and all that it has sent. */
export class Link {
  readonly shown: Shown = {};
  /** Each resolves once it has taken the output in. */
  readonly terminals: Partial<Record<Stream, (output: Output) => Promise<void>>> = {};
  private readonly socket: WebSocket;
  private readonly listeners = new Set<() => void>();
  private watched = { block: '', allPins: false };

  constructor() {
    this.socket = new WebSocket(`ws://${location.host}${location.pathname}socket`);
    this.socket.onmessage = ({ data }) => void this.receive(JSON.parse(data as string) as Update);
    this.socket.onclose = () => this.show({ ended: true });
  }

  get crystalHz(): number {
    return this.shown.setup?.crystalHz ?? 1;
  }

  send(request: Request): void {
    if (this.socket.readyState === WebSocket.OPEN) this.socket.send(JSON.stringify(request));
  }

  watch(choice: Partial<Link['watched']>): void {
    this.watched = { ...this.watched, ...choice };
    this.send({ type: 'watch', ...this.watched });
  }

  subscribe(listener: () => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  private async receive({
    uart,
    console,
    edge,
    message,
    notices,
    ...parts
  }: Update): Promise<void> {
    this.show({
      ...parts,
      ...(edge !== undefined && { edge: { time: edge } }),
      ...(message !== undefined && { message: { text: message } }),
      ...(notices && { notices: [...(this.shown.notices ?? []), ...notices].slice(-MAX_NOTICES) }),
    });
    // A hidden page gets no frames, and so asks for nothing until it is shown again.
    await new Promise(requestAnimationFrame);
    await Promise.all([
      uart && this.terminals.uart?.(uart),
      console && this.terminals.console?.(console),
    ]);
    this.send({ type: 'ready' });
  }

  private show(parts: Shown): void {
    Object.assign(this.shown, parts);
    for (const listener of this.listeners) listener();
  }
}

/** Renders the component again whenever this part changes. */
export function usePart<Name extends keyof Shown>(link: Link, name: Name): Shown[Name] {
  const [part, setPart] = useState(link.shown[name]);
  useLayoutEffect(() => link.subscribe(() => setPart(link.shown[name])), [link, name]);
  return part;
}
