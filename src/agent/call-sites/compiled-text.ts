import type * as Inspector from 'node:inspector';
import { createRequire } from 'node:module';

const MAX_KEPT_LENGTH = 8 * 1024 ** 2;

let texts = new Map<string, string>();

/**
 * The text that V8 compiled, by its hash, from a session within this thread: no port opens. Listing the scripts takes
 * a while in a large app, so the text of the user's other scripts is kept for the next call.
 */
export function compiledText(hash: string, isUserScript: (name: string) => boolean): string | undefined {
  try {
    if (!texts.has(hash)) texts = readScripts(hash, isUserScript);
  } catch {
    // This Node has no inspector, or forbids it.
  }
  return texts.get(hash);
}

function readScripts(wanted: string, isUserScript: (name: string) => boolean): Map<string, string> {
  const { Session } = createRequire(__filename)('node:inspector') as typeof Inspector;
  const session = new Session();
  const scriptIds = new Map<string, string>();
  const found = new Map<string, string>();
  let keptLength = 0;
  session.connect();
  try {
    session.on('Debugger.scriptParsed', ({ params: { hash, url, scriptId } }) => {
      if (hash === wanted || isUserScript(url)) scriptIds.set(hash, scriptId);
    });
    // Within one thread, every answer arrives before `post` returns.
    session.post('Debugger.enable');
    for (const [hash, scriptId] of scriptIds) {
      if (hash !== wanted && keptLength > MAX_KEPT_LENGTH) continue;
      session.post('Debugger.getScriptSource', { scriptId }, (error, answer) => {
        if (error) return;
        found.set(hash, answer.scriptSource);
        keptLength += answer.scriptSource.length;
      });
    }
  } finally {
    session.disconnect();
  }
  return found;
}
