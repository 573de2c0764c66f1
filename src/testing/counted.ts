export interface RoundTrip {
  collection: string;
  /** The method that was called, such as `findOne`, or else the command. */
  operation: string;
  /** `file:line`, relative to the working directory. Absent if no line of your code led to it. */
  callSite?: string;
}

export interface Counted<Result> {
  /** What the block returned. */
  result: Result;
  count: number;
  /** In the order in which they were sent. */
  roundTrips: RoundTrip[];
}
