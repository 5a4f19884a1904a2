// The part of plotly.js that the pages call, and the events that they send to each other.

export interface Plotly {
  react(target: HTMLElement, traces: object[], layout: object, config: object): Promise<unknown>;
  relayout(target: HTMLElement, changes: object): Promise<unknown>;
}

export interface ClickedPoint {
  x: number;
  customdata?: string;
}

export interface Relayout {
  "xaxis.range[0]"?: number;
  "xaxis.range[1]"?: number;
  "xaxis.autorange"?: boolean;
}

/** An element that plotly.js has drawn in. */
export interface Plotted extends HTMLElement {
  on(event: "plotly_click", listener: (click: { points: ClickedPoint[] }) => void): void;
  on(event: "plotly_relayout", listener: (change: Relayout) => void): void;
}

declare global {
  interface Window {
    Plotly: Plotly;
  }

  /** The detail of each event is a frequency in Hz. */
  interface DocumentEventMap {
    "frequency-picked": CustomEvent<number>;
    "frequency-shown": CustomEvent<number>;
  }
}
