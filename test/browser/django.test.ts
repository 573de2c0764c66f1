// A Django app in the real editor: started in a terminal, with no set-up, and fixed from its template.
import assert from 'node:assert/strict';
import fs from 'node:fs';
import path from 'node:path';
import { test } from 'node:test';
import { ROOT, scratchFolder } from '../../scripts/lib/example';
import { openInEditor } from '../../scripts/lib/example-in-editor';
import { freePort } from '../../scripts/lib/mongod';
import { until } from '../../scripts/lib/workbench';
import { makeDjangoProject } from '../stores/django/project';

const CASES = {
  'posts.py': `from django.shortcuts import render

from shop.models import Post


def route(request):
    posts = Post.objects.order_by("id")
    return render(request, "posts.html", {"posts": posts})
`,
  'posts.html': `<ul>
  {% for post in posts %}
    <li>{{ post.title }} by {{ post.author.name }}</li>
  {% endfor %}
</ul>
`,
};

test("the light bulb on a template's loop edits its view", async (t) => {
  const django = makeDjangoProject({ django: '5.2' }, CASES);
  await django.fill();
  const folder = path.join(scratchFolder(), 'shop');
  fs.cpSync(django.folder, folder, { recursive: true });
  const editor = await openInEditor(folder, { stop: async () => {} }, { env: django.env });
  t.after(editor.stop);
  const { page } = editor;
  const picture = (name: string) => page.screenshot({ path: path.join(ROOT, 'test-results', `${name}.png`) });
  const port = await freePort();
  const visit = () =>
    until('the app', () =>
      fetch(`http://127.0.0.1:${port}/posts`).then(
        (reply) => reply.text(),
        () => undefined,
      ),
    );

  await editor.openFile('cases/posts.html');
  await editor.command('Roundtrip: Start Recording');
  const panel = await editor.viewer();
  await editor.command('Terminal: Create New Terminal');
  await editor.typeInTerminal(`${django.python} manage.py runserver 127.0.0.1:${port}`);
  const before = await visit();
  await panel.locator('.strip', { hasText: /12 look-ups in shop_user.*Post\.author/ }).waitFor();
  await page.locator('.editor-instance .squiggly-warning').first().waitFor();
  await picture('django-template');

  await editor.lightBulb('post.author.name', /^Join author with/);
  const view = path.join(folder, 'cases/posts.py');
  await until('the edit', () => fs.readFileSync(view, 'utf8') !== CASES['posts.py']);
  assert.equal(fs.readFileSync(view, 'utf8'), CASES['posts.py'].replace('("id")', '("id").select_related("author")'));
  await until('the reloaded app', async () => {
    assert.equal(await visit(), before);
    return (await panel.locator('.banner.good', { hasText: '13 → 1' }).count()) > 0;
  });
  await picture('django-template-fixed');
});
