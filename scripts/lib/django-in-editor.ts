import type { Frame } from 'playwright-core';
import { copyDjangoExample, type DjangoExample } from './django-example';
import { scratchFolder } from './example';
import { openInEditor, type FolderInEditor } from './example-in-editor';
import { startMongod } from './mongod';

export interface DjangoInEditor extends FolderInEditor {
  example: DjangoExample;
  /** Runs the command, and gives its panel and the origin that the panel names. */
  listen(): Promise<{ panel: Frame; receiver: string }>;
}

/** The packaged extension in a real editor in a browser, with the Django example open and its databases ready. */
export async function openDjangoInEditor(settings: Record<string, unknown> = {}): Promise<DjangoInEditor> {
  const scratch = scratchFolder();
  const mongod = await startMongod();
  try {
    const example = copyDjangoExample(scratch, mongod.uri);
    const editor = await openInEditor(example.folder, mongod, { settings: { 'roundtrip.listenPort': 0, ...settings } });
    const listen = async (): ReturnType<DjangoInEditor['listen']> => {
      await editor.command('Roundtrip: Listen for OpenTelemetry');
      const panel = await editor.viewer('OpenTelemetry');
      const words = await panel.getByText('OTEL_EXPORTER_OTLP_ENDPOINT').innerText();
      const [receiver] = /http:\/\/127\.0\.0\.1:\d+/.exec(words) ?? [];
      if (!receiver) throw new Error(`The panel names no address: ${words}`);
      return { panel, receiver };
    };
    return { ...editor, example, listen };
  } catch (error) {
    await mongod.stop();
    throw error;
  }
}
