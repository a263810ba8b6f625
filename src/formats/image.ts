/** Bytes that belong at one address. */
export interface Segment {
  readonly address: number;
  readonly bytes: Uint8Array;
}
