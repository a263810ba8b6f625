/** An unsigned number as `0x` and at least `digits` hex digits. */
export function hex(value: number, digits = 8): string {
  return `0x${(value >>> 0).toString(16).padStart(digits, '0')}`;
}
