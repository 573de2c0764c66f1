import { readFileSync } from 'node:fs';

/** Whether the source in a folder names the signal by which attaching starts. A handler for it could end the app. */
export async function mentionsSignal(folder: string): Promise<boolean> {
  const { listSources } = await import('../../../workspace/list-sources');
  return listSources([folder], folder).some((file) => readFileSync(file).includes('SIGUSR1'));
}
