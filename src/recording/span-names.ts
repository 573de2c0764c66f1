/** OTLP's numbers for the kinds of span. */
export const SPAN_KIND = { internal: 1, server: 2, client: 3, producer: 4, consumer: 5 } as const;

export const STATUS_ERROR = 2;

/** Attributes in which an export keeps, as JSON, what the semantic conventions have no name for. */
export const OWN = {
  /** On a resource: its process record, its source records by key, and notices. */
  process: 'roundtrip.process',
  sources: 'roundtrip.sources',
  notices: 'roundtrip.notices',
  /** On a request's span: its request, response and lineage records. */
  request: 'roundtrip.request',
  /** On the span of a round trip or HTTP call: its record, its shape, and its frames, each with its source's key and paths. */
  step: 'roundtrip.step',
  shape: 'roundtrip.shape',
  frames: 'roundtrip.frames',
} as const;
