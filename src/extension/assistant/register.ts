import * as vscode from 'vscode';
import { InputError } from '../../platform/input-error';
import { log } from '../output';
import type { AssistantServices, TOOLS } from './tools';

const PROGRESS: Record<keyof typeof TOOLS, string> = {
  listFindings: 'Reading the findings',
  showTimeline: 'Reading the timeline',
  previewFix: 'Preparing the fix',
  applyFix: 'Asking you whether to apply the fix',
  verify: 'Asking you whether to replay the requests',
};

/** Gives the editor's assistant its tools, in an editor that has the API for them. */
export function registerTools(services: AssistantServices): vscode.Disposable {
  const toolOf = (name: keyof typeof TOOLS): vscode.LanguageModelTool<unknown> => ({
    prepareInvocation: () => ({ invocationMessage: PROGRESS[name] }),
    async invoke({ input }, cancellation) {
      const { TOOLS } = await import('./tools');
      // A model can act on a sentence, where it would only report an error.
      const text = await TOOLS[name](input ?? {}, services, cancellation).catch((error: unknown) => {
        if (error instanceof InputError) return `Nothing was done. ${error.message}`;
        throw error;
      });
      return new vscode.LanguageModelToolResult([new vscode.LanguageModelTextPart(text)]);
    },
  });
  try {
    const names = Object.keys(PROGRESS) as (keyof typeof TOOLS)[];
    return vscode.Disposable.from(...names.map((name) => vscode.lm.registerTool(`roundtrip_${name}`, toolOf(name))));
  } catch (error) {
    // Editors built on VS Code leave the API out, or keep a stub of it that throws.
    log().info(`This editor takes no tools for an assistant: ${String(error)}`);
    return vscode.Disposable.from();
  }
}
