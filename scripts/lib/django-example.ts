import { execFileSync, spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { ROOT, type RunningApp, untilListening } from './example';
import { pythonWith } from './python';

const EXAMPLE = path.join(ROOT, 'examples/django');

export interface DjangoExample {
  folder: string;
  /** Serves it, with its spans going to the OTLP receiver at this origin. */
  start(receiver: string): Promise<RunningApp>;
}

/** A copy of the Django example inside `parent`, with its databases filled. `change` may edit it before that. */
export function copyDjangoExample(parent: string, mongodUri: string, change?: (folder: string) => void): DjangoExample {
  const python = pythonWith(path.join(EXAMPLE, 'requirements.txt'));
  const folder = path.join(parent, 'library-site');
  fs.cpSync(EXAMPLE, folder, { recursive: true, filter: (file) => !/(\.venv|__pycache__|\.sqlite3)$/.test(file) });
  change?.(folder);
  const inherited = Object.entries(process.env).filter(([name]) => !/^(OTEL_|DJANGO_)|_proxy$/i.test(name));
  const env = {
    ...Object.fromEntries(inherited),
    MONGODB_URI: `${mongodUri}library`,
    PYTHONUNBUFFERED: '1',
    PYTHONDONTWRITEBYTECODE: '1',
  };
  execFileSync(python, ['seed.py'], { cwd: folder, env, stdio: 'pipe' });

  const words = ['manage.py', 'runserver', '--noreload', '127.0.0.1:0'];
  const start = (receiver: string): Promise<RunningApp> =>
    untilListening(spawn(python, words, { cwd: folder, env: { ...env, OTEL_EXPORTER_OTLP_ENDPOINT: receiver } }));
  return { folder, start };
}
