import { setTimeout as sleep } from 'node:timers/promises';
import type { Browser, Frame, Locator, Page } from 'playwright-core';

const PATIENCE_MS = 60_000;

/** A window of the editor, driven as a user drives it. */
export interface Workbench {
  page: Page;
  command(title: string): Promise<void>;
  /** Chooses from the pick list that is open. */
  pick(label: string): Promise<void>;
  chooseFile(file: string): Promise<void>;
  /** Answers the input box, or the one with this prompt, wherever the focus is. */
  answer(text: string, prompt?: string): Promise<void>;
  openFile(name: string): Promise<void>;
  setTheme(name: string): Promise<void>;
  typeInTerminal(line: string): Promise<void>;
  /** The visible viewer whose recording has this title. */
  viewer(title?: string): Promise<Frame>;
  line(text: string): Locator;
  /** Takes an action from the light bulb of the line with this text. */
  lightBulb(line: string, action: string | RegExp): Promise<void>;
  notification(text: string | RegExp): Locator;
}

export async function openWorkbench(
  browser: Browser,
  address: string,
  viewport = { width: 1440, height: 900 },
): Promise<Workbench> {
  const page = await browser.newPage({ viewport, permissions: ['clipboard-read', 'clipboard-write'] });
  page.setDefaultTimeout(PATIENCE_MS);
  await page.goto(address);
  await page.locator('.monaco-workbench .explorer-item').first().waitFor();

  const input = page.locator('.quick-input-widget .quick-input-box input');
  const rows = page.locator('.quick-input-list .monaco-list-row');
  const pick = (label: string): Promise<void> => rows.filter({ hasText: label }).first().click();
  const search = (text: string, label: string): Promise<unknown> =>
    // The list is made once, so an entry that comes later, as an extension's may, needs it opened again.
    until(`"${label}" in the palette`, async () => {
      await page.keyboard.press('F1');
      try {
        await input.fill(text, { timeout: 5000 });
        await rows.filter({ hasText: label }).first().click({ timeout: 5000 });
        return true;
      } catch {
        await page.keyboard.press('Escape');
        return false;
      }
    });

  const answer = async (text: string, prompt?: string): Promise<void> => {
    // The next question takes over the same box, so only the prompt shows that this one is over.
    const question = prompt ? page.locator('.quick-input-message', { hasText: prompt }) : input;
    await question.waitFor();
    await until('the answer to be taken', async () => {
      await input.fill(text);
      if ((await input.inputValue()) !== text) return false;
      await input.press('Enter');
      return happensSoon(question.waitFor({ state: 'hidden', timeout: 3000 }));
    });
  };

  const line = (text: string): Locator => {
    const hasText = new RegExp(text.replace(/[^\w ]/g, '\\$&').replaceAll(' ', '\\s'));
    return page.locator('.editor-instance .view-line', { hasText }).first();
  };

  return {
    page,
    pick,
    command: async (title) => void (await search(`>${title}`, title)),
    async openFile(name) {
      const [base = name] = name.split('/').slice(-1);
      await search(name, base);
      await page.locator('.editor-group-container.active .tab.active', { hasText: base }).waitFor();
    },
    async setTheme(name) {
      await search('>Preferences: Color Theme', 'Preferences: Color Theme');
      await page.getByPlaceholder('Select Color Theme').fill(name);
      await rows.getByText(name, { exact: true }).first().click();
    },
    answer,
    async chooseFile(file) {
      // The dialog writes its own path into the box once it has listed the folder.
      await rows.getByText('..', { exact: true }).waitFor();
      await page.locator('.quick-input-progress.active').waitFor({ state: 'detached' });
      await answer(file);
    },
    async typeInTerminal(line) {
      const terminal = page.locator('.terminal-wrapper.active .xterm');
      await terminal.locator('.xterm-rows', { hasText: /\S/ }).waitFor();
      await terminal.click();
      await page.keyboard.type(`${line}\n`);
    },
    viewer: (title = 'Live recording') =>
      until(`the viewer of ${title}`, async () => {
        for (const frame of page.frames()) {
          const heading = frame.locator('#viewer h1', { hasText: title });
          if (await heading.count().catch(() => 0)) return frame;
        }
        return undefined;
      }),
    line,
    async lightBulb(text, action) {
      await line(text).click();
      const entry = page.locator('.action-widget .monaco-list-row', { hasText: action }).first();
      await until('the light bulb', async () => {
        await page.keyboard.press('Escape');
        await page.keyboard.press('Control+.');
        return happensSoon(entry.waitFor({ timeout: 3000 }));
      });
      // The list takes no click until the pointer has moved over it.
      await entry.hover({ force: true });
      await entry.click();
    },
    notification: (text) => page.locator('.notification-list-item', { hasText: text }).first(),
  };
}

export async function until<Value>(what: string, probe: () => Value | PromiseLike<Value>): Promise<NonNullable<Value>> {
  for (const deadline = Date.now() + PATIENCE_MS; Date.now() < deadline; await sleep(50)) {
    const value = await probe();
    if (value) return value;
  }
  throw new Error(`Gave up waiting for ${what}.`);
}

/** For a step that is tried again if its short wait runs out. */
export function happensSoon(wait: Promise<unknown>): Promise<boolean> {
  return wait.then(
    () => true,
    () => false,
  );
}
