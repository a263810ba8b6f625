/** 1 if an odd number of bits is set. */
export function parityOf(value: number): 0 | 1 {
  let parity = 0;
  for (let rest = value; rest !== 0; rest >>>= 1) parity ^= rest & 1;
  return parity as 0 | 1;
}

export function bitOf(value: number, position: number): 0 | 1 {
  return ((value >>> position) & 1) as 0 | 1;
}

/** `count` is below 32. */
export function lowBits(value: number, count: number): number {
  return value & ((1 << count) - 1);
}

/** The position of the lowest bit that is set. */
export function lowestBit(mask: number): number {
  return 31 - Math.clz32(mask & -mask);
}
