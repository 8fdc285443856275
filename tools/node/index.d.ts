/// <reference types="node" />

/**
 * Shrinks the profiles in an image, or a bare profile. Any bytes may be given: what cannot be
 * shrunk safely comes back as it is, with `kept` set.
 */
export function optimize(data: Uint8Array, options?: Options): Promise<Result>;

/**
 * Describes the profiles of an image, and what each level would give. A missing or broken profile
 * is a finding; data that is neither an image nor a profile is an `InputError`.
 */
export function inspect(data: Uint8Array, options?: Omit<Options, "level">): Promise<Inspection>;

/** Compares the colours of two images or two profiles. A pair that cannot be judged fails. */
export function verify(
  before: Uint8Array,
  after: Uint8Array,
  options?: VerifyOptions,
): Promise<Verdict>;

/** The profile of an image's main picture, byte for byte. Without one, an `InputError`. */
export function extract(image: Uint8Array, options?: Pick<Options, "limits">): Promise<Buffer>;

/** The image with `profile` added, or in place of its old one. No pixel is converted. */
export function embed(
  image: Uint8Array,
  profile: Uint8Array,
  options?: Pick<Options, "allowTrailer" | "breakSignature" | "limits">,
): Promise<Buffer>;

/** Options that make no sense, or none together. */
export class OptionError extends Error {}

/** Data that cannot be worked on. */
export class InputError extends Error {
  /** A stable name, such as `no-profile`. */
  readonly reason: string;
}

export type Level = "lossless" | "exact" | "visual" | "web";
export type Intent = "perceptual" | "relative" | "saturation" | "absolute";

/** The flags of `iccpack optimize`. */
export interface Options {
  level?: Level;
  layout?: "auto" | "strict" | "overlap";
  maxDeltaE?: number;
  tableMeanDeltaE?: number;
  tableMaxDeltaE?: number;
  keepVersion?: boolean;
  sourceOnly?: boolean;
  keep?: readonly string[];
  drop?: readonly string[];
  dropUnknown?: boolean;
  name?: string;
  repair?: boolean;
  formats?: readonly string[];
  allowTrailer?: boolean;
  breakSignature?: boolean;
  checkPixels?: boolean;
  limits?: Limits;
}

/** The flags of `iccpack verify`. */
export interface VerifyOptions {
  /** The second image was made from the first, and may be resized, cropped and lossy. */
  derived?: boolean;
  maxDeltaE?: number;
  meanDeltaE?: number;
  level?: Level;
  tableMeanDeltaE?: number;
  tableMaxDeltaE?: number;
  intent?: Intent;
  ignore?: readonly ("orientation" | "gain-map")[];
  limits?: Limits;
}

/** The largest inputs that are accepted. */
export interface Limits {
  profileBytes?: number;
  inflatedBytes?: number;
  tags?: number;
  tableValues?: number;
  pixels?: number;
}

/** What became of an image. */
export interface Result {
  /** The bytes to store: the smaller file, or else the original. */
  data: Buffer;
  /** How many bytes smaller `data` is. */
  saved: number;
  /** The largest CIEDE2000 difference that the proof found. */
  deltaE: number;
  /** The mean difference over evenly scattered colours. */
  meanDeltaE: number;
  /** `null` if the image was shrunk, or else why not, such as `no-profile`. */
  kept: string | null;
  /** Why it was kept, in words that may change between releases. */
  detail: string | null;
  /** The largest error of a conversion into the profile, where that was made coarse. */
  reverseDeltaE: number | null;
  /** The name of the profile that was shrunk. It comes from the file: escape it for display. */
  profileName: string | null;
  notes: string[];
}

/** Why a file cannot be changed or judged: a stable name, and the cause in words. */
export interface Refusal {
  reason: string;
  detail: string;
}

/** The fields of `iccpack verify --json`. */
export interface Verdict {
  passed: boolean;
  failure: Refusal | null;
  /** The bug that the failure looks like, such as `profile-dropped`. */
  cause: string | null;
  basis: string | null;
  deltaE: number | null;
  before: Described | null;
  after: Described | null;
  pixels: Difference | null;
  gamut: Difference | null;
  notes: string[];
}

/** What gives a file's colours their meaning. */
export interface Described {
  source: string;
  name: string;
}

/** CIEDE2000 differences over many colours, and the worst of those colours. */
export interface Difference {
  max: number;
  p99: number;
  mean: number;
  intent: Intent;
  blackPointCompensation: boolean;
  position: [number, number] | null;
  before: Colour;
  after: Colour;
}

export interface Colour {
  device: number[];
  opacity: number;
  lab: [number, number, number];
}

/** The fields of `iccpack inspect --json`. */
export interface Inspection {
  format: string;
  bytes: number;
  storedBytes: number;
  /** The main picture's. If it has no readable one, the first of the `obstacles` says why. */
  profile: ProfileInfo | null;
  /** Every profile in the file, the main picture's first. */
  profiles: EmbeddedProfile[];
  obstacles: Refusal[];
  /** Why some reader rejects or misreads the profile. The option `repair` mends these. */
  faults: string[];
  notes: string[];
  /** What each level would give, mildest first. */
  levels: Forecast[];
}

export interface ProfileInfo {
  name: string;
  hash: string;
  bytes: number;
  deflatedBytes: number;
  runLengthBytes: number;
  header: HeaderInfo;
  tags: TagInfo[];
  map: Span[];
}

export interface HeaderInfo {
  version: string;
  class: string;
  space: string;
  pcs: string;
  intent: number;
  created: string | null;
  creator: string | null;
  id: string | null;
}

export interface TagInfo {
  signature: string;
  kind: string | null;
  offset: number;
  bytes: number;
  shares: string[];
  overlaps: string[];
}

/** A run of a profile's bytes with one use. */
export interface Span {
  offset: number;
  bytes: number;
  kind: string;
  tags: string[];
}

export interface EmbeddedProfile {
  /** Such as `picture`, `thumbnail`, `page` or `gain-map`. */
  role: string;
  channels: number | null;
  encoding: string;
  name: string;
  hash: string | null;
  bytes: number;
  storedBytes: number;
  /** Why it stays as it is at every level, if it does. */
  kept: Refusal | null;
}

/** What one level would give. Where the file is kept, it describes the original. */
export interface Forecast {
  level: Level;
  kept: Refusal | null;
  profileBytes: number;
  saved: number;
  deltaE: number;
  meanDeltaE: number;
  dropped: { signature: string; why: string }[];
  map: Span[];
}
