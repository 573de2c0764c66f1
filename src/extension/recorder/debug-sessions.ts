import { readFile } from 'node:fs/promises';
import { parseEnv } from 'node:util';
import * as vscode from 'vscode';
import { withEnvironment } from '../../collector/injection';
import type { Recorder } from './recorder';

const DEBUGGERS = ['node', 'pwa-node', 'node-terminal', 'debugpy', 'python'];

/** An app that F5 starts in the debug console does not pass through a terminal, so it gets the environment here. */
export function recordDebugSessions(recorder: Recorder): vscode.Disposable {
  return vscode.debug.registerDebugConfigurationProvider('*', {
    async resolveDebugConfigurationWithSubstitutedVariables(_folder, configuration) {
      const { environment } = recorder;
      if (!environment || !DEBUGGERS.includes(configuration.type) || configuration.request !== 'launch') {
        return configuration;
      }
      // Setting the variable in `env` hides the one that the app would have had, so that one is carried over.
      const { NODE_OPTIONS, PYTHONPATH } = { ...process.env, ...(await readEnvFile(configuration.envFile)) };
      return {
        ...configuration,
        env: withEnvironment({ NODE_OPTIONS, PYTHONPATH, ...configuration.env }, environment),
      };
    },
  });
}

async function readEnvFile(file: unknown): Promise<NodeJS.ProcessEnv> {
  const text = typeof file === 'string' ? await readFile(file, 'utf8').catch(() => '') : '';
  return { ...parseEnv(text.replace(/^\ufeff/, '')) };
}
