import type { FromEditor, Host, Question, ToEditor } from './messages';

declare function acquireVsCodeApi(): { postMessage(message: ToEditor): void };

export function editorHost(): Host {
  const editor = acquireVsCodeApi();
  const waiting = new Map<number, (value: unknown) => void>();
  let lastTicket = 0;

  const ask = <Answer>(question: Question): Promise<Answer> =>
    new Promise((resolve) => {
      waiting.set(++lastTicket, (value) => resolve(value as Answer));
      editor.postMessage({ ...question, ticket: lastTicket });
    });

  return {
    subscribe(listener) {
      window.addEventListener('message', ({ data, origin }: MessageEvent<FromEditor>) => {
        if (origin !== window.origin) return;
        if (data.type !== 'answer') return listener(data);
        waiting.get(data.ticket)?.(data.value);
        waiting.delete(data.ticket);
      });
      editor.postMessage({ type: 'ready' });
    },
    loadRequest: (ref) => ask({ type: 'loadRequest', ref }),
    loadCommand: (request, index) => ask({ type: 'loadCommand', request, index }),
    explain: (request, index) => ask({ type: 'explain', request, index }),
    send: (intent) => editor.postMessage(intent),
  };
}
