// The panel with large recordings: first in the worker's own code, then in a real editor.
import path from 'node:path';
import { ROOT, scratchFolder } from '../scripts/lib/example';
import { type ExampleInEditor, openExampleInEditor } from '../scripts/lib/example-in-editor';
import { until } from '../scripts/lib/workbench';
import { writeRecordingFile } from '../src/collector/recording-file';
import * as worker from '../src/extension/worker/api';
import { recordsOf } from '../src/recording/recording';
import { madeUpRecording, madeUpRequest, withRecords } from '../test/support/made-up-recording';
import { expectAtMost, median, timeMs } from './measure';

const EXAMPLE = path.join(ROOT, 'examples/inbox');
const ACTIVATIONS = 5;
const ROUNDS = 3;

async function writeRecording(file: string, root: string, requests: number, roundTrips: number): Promise<void> {
  const recording = madeUpRecording(root);
  for (let id = 1; id <= requests; id++) withRecords(recording, madeUpRequest({ id, lookUps: roundTrips - 1 }));
  await writeRecordingFile(file, recording);
}

function heapMb(): number {
  globalThis.gc?.();
  return process.memoryUsage().heapUsed / 1e6;
}

async function growth(): Promise<void> {
  const file = path.join(scratchFolder(), 'large.roundtrip');
  const cost = async (roundTrips: number): Promise<{ ms: number; mb: number }> => {
    await writeRecording(file, EXAMPLE, 1, roundTrips);
    const samples = [];
    for (let round = 0; round < ROUNDS; round++) {
      const beforeMb = heapMb();
      const ms = await timeMs(async () => {
        await worker.open(1, file);
        const { cards } = await worker.analyse(1);
        if (cards[0]?.worst?.roundTrips !== roundTrips - 1) throw new Error('The loop was not found.');
        JSON.stringify([worker.overview(1, 0), worker.detail(1, 1)]);
      });
      samples.push({ ms, mb: heapMb() - beforeMb });
      worker.close(1);
    }
    const [ms, mb] = [median(samples.map((sample) => sample.ms)), median(samples.map((sample) => sample.mb))];
    console.log(`      read, analyse and lay out ${roundTrips} round trips: ${ms.toFixed(0)} ms, ${mb.toFixed(1)} MB`);
    return { ms, mb };
  };
  const [small, large] = [await cost(10_000), await cost(100_000)];
  expectAtMost('time for ten times the round trips', large.ms / small.ms, 15, '×');
  expectAtMost('memory for ten times the round trips', large.mb / small.mb, 12, '×');
}

async function dayLong(): Promise<void> {
  const beforeMb = heapMb();
  const empty = madeUpRecording(EXAMPLE);
  worker.create(1, empty.header);
  worker.addRecords(1, [...recordsOf(empty)]);
  let mostMb = 0;
  for (let minute = 0; minute < 24 * 60; minute++) {
    const requests = Array.from({ length: 60 }, (_, second) => [
      ...madeUpRequest({ id: minute * 60 + second + 1, lookUps: 50 }),
    ]);
    worker.addRecords(1, requests.flat());
    if (minute % 241 !== 240) continue;
    await worker.analyse(1);
    worker.overview(1, 0);
    mostMb = Math.max(mostMb, heapMb() - beforeMb);
  }
  worker.close(1);
  expectAtMost('a day of one request a second, 51 round trips each, at its largest', mostMb, 150, ' MB');
}

/** From the click on the file until the viewer has drawn a request, and until it has drawn a timeline with its finding. */
async function openTimes(editor: ExampleInEditor, name: string): Promise<{ listMs: number; timelineMs: number }> {
  const file = editor.page.locator('.explorer-item', { hasText: name });
  await file.hover();
  const startMs = performance.now();
  await file.click();
  const viewer = await editor.viewer(name);
  const drawn = async (selector: string): Promise<number> => {
    await until(selector, () => viewer.locator(selector).count());
    return performance.now() - startMs;
  };
  const times = { listMs: await drawn('.requests .body .row'), timelineMs: await drawn('.waterfall .flagged') };
  await viewer.locator('.waterfall .twistie').click();
  await viewer.locator('.waterfall').press('End');
  const rows = await viewer.locator('.body .row').count();
  if (rows > 80) throw new Error(`${rows} rows were drawn.`);
  await editor.command('View: Close All Editors');
  return times;
}

/** It shares the cores with the editor's own start, so one sample says little. */
async function activationMs({ page, command }: ExampleInEditor): Promise<number> {
  await page.locator('.statusbar-item', { hasText: 'Roundtrip' }).waitFor();
  await command('Developer: Show Running Extensions');
  const entry = await page.locator('.runtime-extensions-editor .extension', { hasText: 'Roundtrip' }).innerText();
  await command('View: Close All Editors');
  await page.locator('.runtime-extensions-editor').waitFor({ state: 'hidden' });
  return Number(/Activation: (\d+)ms/.exec(entry)?.[1]);
}

async function inEditor(): Promise<void> {
  const editor = await openExampleInEditor();
  try {
    const activations = [await activationMs(editor)];
    while (activations.length < ACTIVATIONS) {
      await editor.page.reload();
      activations.push(await activationMs(editor));
    }
    expectAtMost('activation, as the editor reports it', median(activations), 50, ' ms');
    console.log(`      each: ${activations.join(', ')} ms`);

    for (const [requests, roundTrips] of [
      [1, 100],
      [1000, 100],
      [1, 100_000],
    ] as const) {
      const name = `${requests}-by-${roundTrips}.roundtrip`;
      await writeRecording(path.join(editor.folder, name), editor.folder, requests, roundTrips);
      const samples = [];
      for (let round = 0; round < ROUNDS; round++) samples.push(await openTimes(editor, name));
      expectAtMost(
        `first screen, ${requests} × ${roundTrips} round trips`,
        median(samples.map(({ listMs }) => listMs)),
        1000,
        ' ms',
      );
      const timelineMs = median(samples.map((sample) => sample.timelineMs));
      console.log(
        `      with findings and timeline: ${timelineMs.toFixed(0)} ms; first opening: ${samples[0]?.listMs.toFixed(0)} ms`,
      );
    }
  } finally {
    await editor.stop();
  }
}

worker.setSources({ folders: [EXAMPLE], texts: new Map() });
void inEditor().then(growth).then(dayLong);
