export function fetchKeys(how: string): string {
  return `Collect the keys before the loop, fetch them ${how}, and look each one up in the result.`;
}

export function sendWrites(how: string): string {
  return `Collect the writes in the loop, and send them ${how}.`;
}
