// The answers of the JSON API, for the type checker. docs/api.md describes them.

/**
 * @typedef {{lat: number, lon: number}} Place
 * @typedef {{call: string, grid: string, position?: Place, version: string, now: string, bands: string[]}} Station
 * @typedef {{station: string, receiver: string}} Receiver
 * @typedef {{spots: number, first?: string, last?: string, bands: string[], modes: string[],
 *   countries: string[], receivers: Receiver[]}} Summary
 *
 * @typedef {{id: string, time: string, mode: string, message: string, snr: number, dt: number,
 *   audio_hz: number, band?: string, freq_hz?: number, receiver?: string, station?: string, call?: string,
 *   grid?: string, country?: string, continent?: string, km?: number, azimuth?: number, assisted: boolean}} Spot
 * @typedef {{spots: Spot[], next?: string}} SpotPage
 *
 * @typedef {{id: number, receiver: string, mode: string, band: string, dial_hz: number, low_hz: number,
 *   high_hz: number, period_s: number, row_s: number}} Channel
 * @typedef {{channel: number, index: number, levels: string}} Row
 * @typedef {{audio_hz: number, snr: number, call?: string, message: string}} Mark
 * @typedef {{channel: number, time: string, noise_db?: number, transmitted?: boolean, marks: Mark[]}} Slot
 * @typedef {{receiver: string, time: string, low_hz: number, high_hz: number, levels: string}} Spectrum
 *
 * @typedef {{call: string, band: string, station: string, grid: string, country: string, time: string,
 *   snr: number, spots: number, from: Place, to?: Place}} Path
 *
 * @typedef {{start: string, step_s: number, steps: number}} Steps
 * @typedef {{name: string, hours: number[], spots: number[], snr: (number | null)[]}} Activity
 * @typedef {Steps & {groups: Activity[], reach?: number[][]}} Propagation
 * @typedef {Receiver & {band: string, calibrated: boolean, noise_db: (number | null)[]}} NoiseSeries
 * @typedef {Steps & {series: NoiseSeries[]}} NoiseHistory
 * @typedef {{both: number, only_a: number, only_b: number, mean_db: number}} Contest
 * @typedef {Contest & {since?: string, truncated: boolean, differences: number[],
 *   bands: Record<string, Contest>, sectors: Contest[]}} Comparison
 *
 * @typedef {{call: string, band: string, country: string, streams: number, callers: number}} Fox
 * @typedef {Spot & {state: string}} Hound
 * @typedef {{call: string, time: string, report?: string}} Contact
 * @typedef {{time: string, streams: Spot[], hounds: Hound[], working: Contact[], logged: Contact[], rate: number}} PileUp
 *
 * @typedef {{level: "good" | "idle" | "warning" | "fault", text: string}} Status
 * @typedef {Status & {name: string, center_hz?: number, rate?: number, channels: number, lost_s: number,
 *   reopened: number, ppm?: number}} ReceiverHealth
 * @typedef {Status & {load: number, depth: string, slots: number, skipped: number}} DecodingHealth
 * @typedef {Status & {name: string, sent: number, backlog: number, last_sent?: string, last_error?: string,
 *   last_error_at?: string}} ReporterHealth
 * @typedef {{time: string, mode: string, freq_hz: number, message: string}} PlannedTransmission
 * @typedef {Status & {keyed: boolean, plan?: PlannedTransmission[]}} BeaconHealth
 * @typedef {{receivers?: ReceiverHealth[], clock?: Status, decoding?: DecodingHealth, store?: Status,
 *   reporters?: ReporterHealth[], beacon?: BeaconHealth}} Health
 */
