import fs from 'node:fs';
import { inspect } from 'node:util';
import * as vscode from 'vscode';
import { assistantCases } from './assistant';
import { codeCases } from './code';
import { fixCases } from './fixes';
import { given, roundtrip } from './support';
import { waysInCases } from './ways-in';

/** The editor calls this. Each case starts with recording off and no editor open. */
export async function run() {
  const outcomes = [];
  await vscode.extensions.getExtension('roundtrip.roundtrip-profiler').activate();
  for (const [name, check] of Object.entries({ ...waysInCases, ...codeCases, ...fixCases, ...assistantCases })) {
    const cleanUps = [];
    try {
      await check((cleanUp) => cleanUps.unshift(cleanUp));
      outcomes.push({ name });
    } catch (error) {
      outcomes.push({ name, failure: inspect(error) });
    }
    await roundtrip('stop');
    await roundtrip('clear');
    for (const cleanUp of cleanUps) await cleanUp();
    await vscode.commands.executeCommand('workbench.action.closeAllEditors');
  }
  fs.writeFileSync(`${given.results}.draft`, JSON.stringify(outcomes));
  fs.renameSync(`${given.results}.draft`, given.results);
}
