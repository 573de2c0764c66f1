/** The versions, oldest first, that a test runs on. `npm run test:quick` takes only the newest. */
export function versions<const Version>(all: Version[]): Version[] {
  return process.env.NEWEST_ONLY ? all.slice(-1) : all;
}
