/** A C string from the firmware's memory, made safe to show on one line. */
export function printableName(bytes: Uint8Array): string {
  return Buffer.from(bytes).toString().split('\0')[0].replace(/\p{C}/gu, '?');
}
