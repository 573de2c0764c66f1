import assert from 'node:assert/strict';
import { createRequire } from 'node:module';
import path from 'node:path';
import * as vscode from 'vscode';
import { given, recordRoute, roundtrip, sourceFiles, startApp } from './support';

/** Calls a tool as another extension would, with no chat to ask the user. */
async function tool(name, input = {}) {
  const { content } = await vscode.lm.invokeTool(`roundtrip_${name}`, { input, toolInvocationToken: undefined });
  return content.map(({ value }) => value).join('');
}

/** The editor shows no dialog while it runs tests, so this answers in the user's place. */
function answerDialogs(onEnd) {
  const { window } = createRequire(path.join(given.dist, 'extension.js'))('vscode');
  const { showWarningMessage } = window;
  const user = { agrees: false, questions: [] };
  window.showWarningMessage = async (question, { modal }, yes) => {
    user.questions.push(modal && question);
    return user.agrees ? yes : undefined;
  };
  onEnd(() => (window.showWarningMessage = showWarningMessage));
  return user;
}

export const assistantCases = {
  async 'an assistant finds a loop, fixes it and verifies it, and the user is asked before each change'(onEnd) {
    const user = answerDialogs(onEnd);
    await recordRoute(onEnd);
    const before = sourceFiles();

    const list = await tool('listFindings');
    assert.match(list, /GET \/inbox \(200\): 101 round trips/);
    assert.match(list, /50 look-ups in users.*\n {2}Query: .*copy-\d+\.js:13\n {2}Loop: .*:12/);
    assert.match(await tool('listFindings', { route: '/other' }), /0 requests, 0 findings/);
    const [, finding] = /Finding (\w+) \(warning, n-plus-one\)/.exec(list);
    const timeline = await tool('showTimeline', { route: 'inbox' });
    assert.match(timeline, /users\.findById × 50, .* one after another, keys from messages\.sender, at .*:13, finding/);
    assert.match(await tool('showTimeline', { request: 987654 }), /no such request/);

    assert.match(await tool('previewFix', { finding }), /^\+.*\$in: userIds/m);
    assert.match(await tool('previewFix', { finding, kind: 'prefetch' }), /^\+.*fromBatch\(/m);
    assert.match(await tool('previewFix', { finding: 'made-up' }), /no finding with that id/);
    assert.match(await tool('previewFix', { finding, kind: 'upsert' }), /are: plain, prefetch, embed/);
    assert.deepEqual(user.questions, []);

    assert.match(await tool('applyFix', { finding }), /did not agree/);
    assert.deepEqual(sourceFiles(), before);
    user.agrees = true;
    assert.match(await tool('applyFix', { finding }), /: done, in /);
    assert.notDeepEqual(sourceFiles(), before);

    await roundtrip('stop');
    await roundtrip('attach', (await startApp(onEnd)).pid);
    user.agrees = false;
    assert.match(await tool('verify'), /did not agree/);
    assert.match(await tool('listFindings', { route: 'inbox' }), /: 1 request,/);
    user.agrees = true;
    assert.match(await tool('verify'), /^Passed: 1 same answer\. Round trips: 101 → 2\./);
    assert.deepEqual(
      user.questions.map((question) => /apply|replay/.exec(question)?.[0]),
      ['apply', 'apply', 'replay', 'replay'],
    );
  },
};
