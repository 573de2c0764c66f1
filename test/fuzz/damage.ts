import assert from 'node:assert/strict';
import fc from 'fast-check';

/** `SEED=7 FUZZ=100 npm test -- fuzz` tries other inputs, and a hundred times as many. */
export function seeded(runs: number) {
  return { seed: Number(process.env.SEED ?? 20261221), numRuns: runs * Number(process.env.FUZZ ?? 1) };
}

const ODD_PIECES = [
  '\n',
  '\r',
  '\0',
  '\ufeff',
  '\ud800',
  '"',
  '\\',
  '{',
  '}',
  '[',
  ']',
  ',',
  '-1',
  '1e999',
  'null',
  '__proto__',
];

/** `text` after a few of the accidents that files have: a piece lost, doubled, moved or put in. */
export function damaged(text: string, pieces = ODD_PIECES) {
  const tokens = text.match(/[\w$]+|\s+|[^]/g) ?? [];
  const position = fc.noBias(fc.nat(tokens.length - 1));
  const accident = fc.record({
    at: position,
    lost: fc.nat(3),
    added: fc.oneof(
      fc.constant(''),
      fc.constantFrom(...pieces),
      fc.tuple(position, fc.integer({ min: 1, max: 12 })).map(([at, length]) => tokens.slice(at, at + length).join('')),
    ),
  });
  return fc
    .array(accident, { minLength: 1, maxLength: 3 })
    .map((accidents) =>
      accidents.reduce((rest, { at, lost, added }) => rest.toSpliced(at, lost, added), tokens).join(''),
    );
}

/** Runs the property, which may refuse its input, and fails unless a fair share of the inputs got past that. */
export function assertReadsOrRefuses(inputs, runs, read) {
  let accepted = 0;
  const property = fc.property(inputs, (input) => {
    try {
      read(input);
      accepted++;
    } catch (error) {
      if (error.name !== 'InputError') throw error;
    }
  });
  fc.assert(property, seeded(runs));
  assert.ok(accepted > runs / 50, `Only ${accepted} inputs were read.`);
}
