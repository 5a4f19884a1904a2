// What the server gives to its own pages. It is not in the OpenAPI document, so each type here names
// the Rust type that it must follow.
import type { Schemas } from "./api.js";

/** `present::charts::Series` */
export interface Series {
  name: string;
  style: string;
  colour: number | null;
  x: number[];
  y: (number | null)[];
  low?: (number | null)[];
  labels?: string[];
  links?: string[];
  follows?: boolean;
}

/** `present::charts::Chart` */
export interface Description {
  axis: string;
  x_label: string;
  y_label: string;
  y_range?: [number, number] | null;
  series: Series[];
  shades: { from: number; to: number; label: string }[];
}

/** `present::charts::cross_section::CrossSection` */
export interface CrossSection {
  has_side_walls: boolean;
  width: number;
  lower_height: number;
  upper_height: number;
  septum_width: number | null;
  x: number[];
  y: number[];
  field_db: (number | null)[][];
  points: [x: number, y: number, levelDb: number | null, differenceDb: number | null][];
  zone_m: number[] | null;
  unit: number[][];
  plan: Schemas["BuiltInPlan"] | null;
}

/** `web::pages::file_preview::Part` */
export interface FilePart {
  range: Schemas["TraceRange"];
  settings: Schemas["ReceiverSettings"];
  is_final: boolean;
  unit: Schemas["LevelUnit"];
  series: Series;
}

/** `web::pages::file_preview::FilePreview` */
export interface FilePreview {
  sha256: string;
  format: string | null;
  traces: string[];
  parts: FilePart[];
  notes: string[];
  unused_traces: string | null;
  problem: Schemas["Fault"] | null;
}

/** `web::pages::upload::UploadPage::state` */
export interface UploadState {
  benches: Schemas["Bench"][];
  amending: Pick<Schemas["Session"], "id" | "revision" | "product" | "lot"> | null;
  start: Schemas["Details"] | null;
  isNextUnit: boolean;
  /** The number of orientations of each built-in plan. */
  orientations: Record<string, number>;
}
