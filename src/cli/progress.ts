const QUIET_MS = 2000;
const [TERMINAL_MS, LOG_MS] = [100, 5000];

/** Says on stderr how far long work has come: in one line on a terminal, and now and then in a log. */
export function startProgress(): { report(step: string, done: number, all: number): void; end(): void } {
  const { stderr } = process;
  let next = Date.now() + QUIET_MS;
  let isShown = false;
  return {
    report(step, done, all) {
      if (Date.now() < next) return;
      next = Date.now() + (stderr.isTTY ? TERMINAL_MS : LOG_MS);
      const line = `roundtrip: ${step}, ${done.toLocaleString('en-US')} of ${all.toLocaleString('en-US')}`;
      stderr.write(stderr.isTTY ? `\r\x1b[K${line}` : `${line}\n`);
      isShown = stderr.isTTY;
    },
    end() {
      if (isShown) stderr.write('\r\x1b[K');
    },
  };
}
