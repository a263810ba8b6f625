// The one description of each register. Bus decoding, the SVD, the C header and the monitor
// commands are all derived from it.

type Access = 'read-write' | 'read-only' | 'write-only';

export interface FieldSpec {
  readonly lsb: number;
  readonly width: number;
  readonly help: string;
  /** Only where it differs from the register's. A write-only field is not stored. */
  readonly access?: Access;
}

export interface RegisterSpec {
  readonly offset: number;
  readonly access: Access;
  /** What a read returns after reset. Zero if absent. */
  readonly reset?: number;
  readonly help: string;
  /** Bits outside every field ignore writes. */
  readonly fields: Readonly<Record<string, FieldSpec>>;
  /** Makes it an array of this many words. */
  readonly count?: number;
  /** Set where a written one acts on a bit instead of being stored. */
  readonly writeEffect?: 'oneToClear' | 'oneToSet';
  /** Set where a read changes something, such as popping a FIFO. */
  readonly readEffect?: boolean;
  /** Set where the register is one number, so that a value too large for it is a mistake. */
  readonly numeric?: boolean;
  /** The most that a snapshot may hold here, from 0 up. Set where more, or less, breaks the model. */
  readonly savedMax?: number;
  /** The core reads zero here and cannot write. */
  readonly debugOnly?: boolean;
}

/** Registers may share an offset if one reads and one writes, or if hooks say which is selected. */
export interface BlockSpec<Name extends string = string> {
  /** The type's name, such as `TIMER16`. */
  readonly name: string;
  readonly help: string;
  /** Set where the manual allows only whole words, so that a narrower access is a mistake. */
  readonly wordsOnly?: boolean;
  readonly registers: Readonly<Record<Name, RegisterSpec>>;
}

export function bit(position: number, help: string, access?: Access): FieldSpec {
  return bits(position, position, help, access);
}

export function bits(msb: number, lsb: number, help: string, access?: Access): FieldSpec {
  return { lsb, width: msb - lsb + 1, help, access };
}

export function maskOf({ lsb, width }: FieldSpec): number {
  return ((-1 >>> (32 - width)) << lsb) >>> 0;
}

export function fieldOf(value: number, field: FieldSpec): number {
  return (value & maskOf(field)) >>> field.lsb;
}

/** The mask of each field by name, for tests such as `value & CTRL.ENABLE`. */
export function masksOf<Field extends string>(register: {
  readonly fields: Readonly<Record<Field, FieldSpec>>;
}): Readonly<Record<Field, number>> {
  const fields = Object.entries<FieldSpec>(register.fields);
  const masks = fields.map(([name, field]) => [name, maskOf(field)]);
  return Object.fromEntries(masks) as Record<Field, number>;
}
