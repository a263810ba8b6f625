export function median(values: readonly number[]): number {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export function geometricMean(values: readonly number[]): number {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

export async function repeat<T>(times: number, measure: () => Promise<T> | T): Promise<T[]> {
  const results = [];
  while (results.length < times) results.push(await measure());
  return results;
}

export function figure(value: number): string {
  return Number(value.toPrecision(3)).toLocaleString('en');
}

/** A Markdown table, printed a row at a time. All its columns but the first hold figures. */
export class Table {
  private readonly columns: number;

  constructor(...headings: string[]) {
    this.columns = headings.length;
    console.log();
    this.row(...headings);
    console.log(`|---|${'--:|'.repeat(this.columns - 1)}`);
  }

  row(...cells: string[]): void {
    console.log(`| ${Array.from({ length: this.columns }, (_, at) => cells[at]).join(' | ')} |`);
  }
}
