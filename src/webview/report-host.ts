import type { Host, Overview } from './messages';

/** Reads the JSON blocks of an HTML report, each only when it is needed. */
export function reportHost(): Host {
  const block = <Content>(id: string): Content | undefined => {
    const text = document.getElementById(id)?.textContent;
    return text ? (JSON.parse(text) as Content) : undefined;
  };
  let commands: { request: number; byIndex?: Record<number, string> } | undefined;

  return {
    subscribe(listener) {
      listener({ type: 'status', status: { source: 'report', title: document.title } });
      const overview = block<Omit<Overview, 'revision' | 'isWhole'>>('overview');
      if (overview) listener({ type: 'overview', overview: { ...overview, revision: 0, isWhole: true } });
    },
    loadRequest: async ({ id }) => block(`request-${id}`),
    async loadCommand(request, index) {
      if (commands?.request !== request) commands = { request, byIndex: block(`commands-${request}`) };
      return commands.byIndex?.[index];
    },
    send(intent) {
      if (intent.type === 'copy') void navigator.clipboard.writeText(intent.text);
    },
  };
}
