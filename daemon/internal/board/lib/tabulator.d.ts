// The part of Tabulator 6.7.1 that the board uses.
export interface Row {
  getData(): unknown;
}
export class TabulatorFull {
  constructor(element: HTMLElement, options: Record<string, unknown>);
  on(event: "tableBuilt", handler: () => void): void;
  replaceData(rows: unknown[]): Promise<void>;
  redraw(): void;
}
