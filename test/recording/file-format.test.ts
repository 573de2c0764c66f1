import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { it } from 'node:test';
import fc from 'fast-check';
import { InputError } from '../../src/platform/input-error';
import { createRecordingReader, formatRecording, parseRecording } from '../../src/recording/file-format';
import { recordsOf } from '../../src/recording/recording';
import { withoutValues } from '../../src/recording/without-values';
import { madeUpRecording, madeUpRequest, withRecords } from '../support/made-up-recording';

const recording = withRecords(madeUpRecording(), madeUpRequest({ id: 1, lookUps: 3 }));
const lines = [...formatRecording(recording)];
const text = lines.join('');
const SEEDED = { seed: 4, numRuns: 500 };
const messagesOf = (file: string) => parseRecording(file, 'a').notices.map(({ message }) => message);

it('reads back what it wrote, in pieces of any size', () => {
  for (const size of [1, 7, text.length]) {
    const reader = createRecordingReader('a');
    for (let at = 0; at < text.length; at += size) reader.push(text.slice(at, at + size));
    assert.deepEqual(reader.finish(), recording);
  }
});

it('reads CRLF, a byte order mark, no final newline, and records of a kind it does not know', () => {
  const odd = `\ufeff${lines.toSpliced(2, 0, '{"type":"future"}\n').join('').replaceAll('\n', '\r\n').trimEnd()}`;
  assert.deepEqual(parseRecording(odd, 'a'), recording);
});

it('counts lines rightly whatever ends them, and wherever a piece ends', () => {
  for (const lineEnd of ['\n', '\r\n', '\r']) {
    const reader = createRecordingReader('a');
    for (const character of lines.toSpliced(3, 0, 'nonsense\n').join('').replaceAll('\n', lineEnd))
      reader.push(character);
    assert.deepEqual(reader.finish().notices, [
      { type: 'notice', message: 'a is damaged at line 4, so only its start is shown.' },
    ]);
  }
});

it('opens a file up to any cut, with a notice', () => {
  for (let length = lines[0].length; length < text.length - 1; length++) {
    const cut = parseRecording(text.slice(0, length), 'a');
    assert.deepEqual(cut.notices.splice(0), [
      { type: 'notice', message: 'a was cut short, so only its start is shown.' },
    ]);
    assert.equal([...recordsOf(cut)].length, text.slice(0, length + 1).split('\n').length - 2);
  }
});

it('stops at a line that is malformed, refers to nothing or nests too deep', () => {
  const deep = `{"type":"shape","id":9,"system":"","database":"","collection":"","command":"","access":"read","template":${'['.repeat(9999)}${']'.repeat(9999)}}`;
  for (const bad of [
    'nonsense',
    '[]',
    '{"type":"source","id":"1"}',
    '{"type":"stack","id":9,"frames":[{"source":7,"line":1,"column":1}]}',
    deep,
  ]) {
    assert.deepEqual(messagesOf(lines.toSpliced(2, 0, `${bad}\n`).join('')), [
      'a is damaged at line 3, so only its start is shown.',
    ]);
  }
});

it('refuses an empty, foreign or newer file in one sentence', () => {
  const refusals = [
    ['', 'a is empty.'],
    [' \n', 'a is empty.'],
    ['{"name":"app"}\n', 'a is not a Roundtrip recording.'],
    ['x'.repeat(100_000), 'a is not a Roundtrip recording.'],
    ['{"format":"roundtrip","version":2}\n', 'a was saved by a newer Roundtrip (format 2); update to open it.'],
  ];
  for (const [file, message] of refusals)
    assert.throws(() => parseRecording(file, 'a'), { name: 'InputError', message });
});

it('gives a recording that can be saved again, or an InputError, whatever is done to a field', () => {
  fc.assert(
    fc.property(fc.nat(lines.length - 1), fc.nat(), fc.jsonValue(), (at, field, value) => {
      const record = JSON.parse(lines[at]);
      const names = Object.keys(record);
      const file = lines.with(at, `${JSON.stringify({ ...record, [names[field % names.length]]: value })}\n`).join('');
      try {
        const saved = [...formatRecording(parseRecording(file, 'a'))].join('');
        assert.equal([...formatRecording(parseRecording(saved, 'a'))].join(''), saved);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
      }
    }),
    SEEDED,
  );
});

it('exports with no values, and keeps which were equal', () => {
  const extra = ['guessable', 'other', 'guessable'].map((valuesDigest) => ({ valuesDigest }));
  const shared = withoutValues(withRecords(madeUpRecording(), madeUpRequest({ id: 1, extra })));
  assert.doesNotMatch([...formatRecording(shared)].join(''), /\$oid|"url"|guessable/);
  assert.deepEqual(
    shared.requests.get(1)?.roundTrips.map(({ valuesDigest }) => valuesDigest),
    ['0', '1', '2', '1'],
  );
});

it("reads the manual's example", () => {
  const manual = fs.readFileSync(path.join(__dirname, '../../docs/recordings.md'), 'utf8');
  const { requests, notices } = parseRecording(/```jsonl\n([^`]*)/.exec(manual)![1], 'a');
  assert.deepEqual([requests.get(5)?.roundTrips.length, notices], [1, []]);
});
