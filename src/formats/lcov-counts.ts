export interface FunctionCount {
  readonly line: number;
  readonly count: number;
}

/** One conditional branch instruction. */
export interface BranchCount {
  readonly taken: number;
  readonly notTaken: number;
}

export interface FileCoverage {
  /** By line number. A line that has code and never ran counts 0. */
  readonly lines: Map<number, number>;
  /** By name. */
  readonly functions: Map<string, FunctionCount>;
  /** By line number, each line's in order of address. */
  readonly branches: Map<number, BranchCount[]>;
  /** Set if some of its code was optimized beyond -Og, so that its lines' counts are in doubt. */
  optimized?: boolean;
}
