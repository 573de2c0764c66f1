import { printable } from '../report/words';

export function say(line: string): void {
  console.error(`roundtrip: ${printable(line)}`);
}
