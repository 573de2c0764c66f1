import assert from 'node:assert/strict';
import { it } from 'node:test';
import { mongooseStack } from '../../scripts/lib/packages';
import { versions } from '../support/versions';
import { makeProject, record, requestNamed, summarize, useDatabase } from './harness';

useDatabase();

for (const mongoose of versions([6, 7, 8, 9])) {
  it(`follows a loop in the order it asked, though a turn is overtaken, on driver ${mongoose - 2}`, async () => {
    const use = (app) => app.get('/owners/1000').then(app.quit);
    const recording = await record(makeProject(mongooseStack(mongoose)), [process.execPath, 'overtaken.js'], use);
    const request = requestNamed(recording, 'GET /owners/:id');

    const slowest = request.roundTrips.toSorted((a, b) => b.poolWaitMs! - a.poolWaitMs!)[0];
    assert.deepEqual(slowest.values, ['person 1']);
    assert.ok(slowest.index > 2, 'No turn was overtaken');
    assert.deepEqual(summarize(recording, request), [
      '1 tasks.find at tasks',
      '60 users.findOne at owner < owner from tasks.owner',
    ]);
  });
}
