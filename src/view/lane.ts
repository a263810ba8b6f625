import { DENSE, NOT_RECORDED, type Segments } from './protocol.js';

const LEAST_CAPACITY = 16;

/** One signal's values over time. Each holds until the next, and none is known before the first. */
export class Lane {
  length = 0;
  private times = new Float64Array(LEAST_CAPACITY);
  private values = new Int32Array(LEAST_CAPACITY);

  /** The value from this time on. It replaces whatever was recorded for then or later. */
  set(time: number, value: number): void {
    let { length } = this;
    while (length > 0 && this.times[length - 1] >= time) length--;
    this.length = length;
    if (value === this.valueOfEntry(length - 1)) return;
    if (length === this.times.length) this.keep(0, 2 * length);
    this.times[length] = time;
    this.values[length] = value;
    this.length++;
  }

  valueAt(time: number): number {
    return this.valueOfEntry(this.indexAt(time));
  }

  clear(): void {
    this.keep(this.length, 0);
  }

  dropOlderHalf(): void {
    this.keep(this.length >> 1, this.length);
  }

  hasGap(from: number, to: number): boolean {
    const first = this.indexAt(from);
    return first < 0 || this.values.subarray(first, this.indexAt(to) + 1).includes(NOT_RECORDED);
  }

  /** Takes another lane's values for the time from `from` up to `to`. */
  splice(from: number, to: number, source: Lane): void {
    const [times, values] = [this.times.slice(0, this.length), this.values.slice(0, this.length)];
    const after = this.indexAt(to);
    this.set(from, source.valueAt(from));
    const last = source.indexAt(to);
    for (let index = source.indexAt(from) + 1; index <= last; index++)
      this.set(source.times[index], source.values[index]);
    this.set(to, values[after] ?? NOT_RECORDED);
    for (let index = after + 1; index < times.length; index++)
      this.set(times[index], values[index]);
  }

  /** The nearest change after a time, or before it. The ends of a gap are no changes. */
  edge(time: number, direction: 1 | -1): number | undefined {
    let index = this.indexAt(time);
    if (direction > 0 || this.times[index] === time) index += direction;
    for (; index >= 0 && index < this.length; index += direction) {
      if (this.values[index] !== NOT_RECORDED && this.valueOfEntry(index - 1) !== NOT_RECORDED)
        return this.times[index];
    }
    return undefined;
  }

  /**
   * The share of the time for which a pin was high in its latest whole periods, if it has changed
   * more than twice since `from`. In a gap, those are the periods that led to it.
   */
  duty(from: number, to: number): number | undefined {
    let last = this.indexAt(to);
    const inGap = this.valueOfEntry(last) === NOT_RECORDED;
    if (inGap) last--;
    const least = Math.max(0, last - 64, inGap ? 0 : this.indexAt(from) + 1);
    let [high, first] = [0, last];
    for (; first - 2 >= least; first -= 2) {
      if (this.values.subarray(Math.max(0, first - 3), first).includes(NOT_RECORDED)) break;
      for (const index of [first - 2, first - 1])
        if (this.values[index] === 1) high += this.times[index + 1] - this.times[index];
    }
    return first < last ? high / (this.times[last] - this.times[first]) : undefined;
  }

  /**
   * The values in a window, for a screen that cannot show less than `grain` cycles. A crowd of
   * changes becomes one segment, so the cost follows the screen's width and not the signal.
   */
  window(from: number, to: number, grain: number): Segments {
    const { times, values } = this;
    let index = this.indexAt(from);
    const shown = { times: [from], values: [this.valueOfEntry(index)] };
    const show = (time: number, value: number): void => {
      if (value === shown.values.at(-1)) return;
      shown.times.push(time);
      shown.values.push(value);
    };
    for (index++; index < this.length && times[index] <= to; index++) {
      let reach = this.indexAt(times[index] + grain);
      if (reach - index >= 2) {
        // A quiet signal between many short gaps must not look busy.
        const gaps = values.subarray(index, index + 3).includes(NOT_RECORDED);
        show(times[index], gaps ? NOT_RECORDED : DENSE);
        while (reach > index && times[index] <= to) {
          index = reach;
          reach = this.indexAt(times[index] + grain);
        }
      }
      if (times[index] <= to) show(times[index], values[index]);
    }
    return shown;
  }

  private valueOfEntry(index: number): number {
    return index < 0 ? NOT_RECORDED : this.values[index];
  }

  /** The last entry at or before a time; -1 if there is none. */
  private indexAt(time: number): number {
    let [low, high] = [0, this.length];
    while (low < high) {
      const middle = (low + high) >> 1;
      if (this.times[middle] <= time) low = middle + 1;
      else high = middle;
    }
    return low - 1;
  }

  private keep(first: number, capacity: number): void {
    const { times, values, length } = this;
    this.times = new Float64Array(Math.max(capacity, LEAST_CAPACITY));
    this.values = new Int32Array(this.times.length);
    this.times.set(times.subarray(first, length));
    this.values.set(values.subarray(first, length));
    this.length = length - first;
  }
}
