/** A typed notification with any number of listeners. */
export class Emitter<T = void> {
  private listeners: readonly ((value: T) => void)[] = [];

  /** Returns the function that removes the listener. */
  on(listener: (value: T) => void): () => void {
    this.listeners = [...this.listeners, listener];
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  get hasListeners(): boolean {
    return this.listeners.length > 0;
  }

  emit(value: T): void {
    const { listeners } = this;
    for (let index = 0; index < listeners.length; index++) listeners[index](value);
  }
}

export class LiveEmitter<T> extends Emitter<T> {
  constructor(private readonly sim: { readonly replaying: boolean }) {
    super();
  }

  override emit(value: T): void {
    if (!this.sim.replaying) super.emit(value);
  }
}
