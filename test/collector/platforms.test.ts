import assert from 'node:assert/strict';
import { it } from 'node:test';
import { inspectorPort } from '../../src/collector/attach';
import { requireFlag, withEnvironment } from '../../src/collector/injection';
import { quoteForCmd, signalsOf, startOf, targetsOf } from '../../src/collector/system/commands';
import { parseLsof } from '../../src/collector/system/macos';
import { parseListener } from '../../src/collector/system/types';
import { parseNetstat, parseProcesses } from '../../src/collector/system/windows';

it('writes the preload flag so that NODE_OPTIONS reads it back', () => {
  assert.equal(requireFlag('/home/a/loader.cjs', '/'), '--require /home/a/loader.cjs');
  assert.equal(requireFlag('C:\\Users\\A B\\loader.cjs', '\\'), '--require "C:/Users/A B/loader.cjs"');
  assert.equal(requireFlag('/a"b\\c', '/'), '--require "/a\\"b\\\\c"');
});

it('adds its flag once', () => {
  const environment = { nodeOptions: ' --require /loader.cjs ', variables: { A: 'b' } };
  const { NODE_OPTIONS, A } = withEnvironment(
    withEnvironment({ NODE_OPTIONS: '--trace-warnings' }, environment),
    environment,
  );
  assert.deepEqual([NODE_OPTIONS?.split(/ +/), A], [['--trace-warnings', '--require', '/loader.cjs'], 'b']);
});

it("finds the inspector's port in Node's flags", () => {
  const ports = {
    'node --inspect a.js': 9229,
    'node --inspect=0.0.0.0:9230': 9230,
    'node --inspect=1 --inspect-port 0': 0,
    'node --inspect=127.0.0.1': 9229,
  };
  for (const [command, port] of Object.entries(ports)) assert.equal(inspectorPort(command), port, command);
});

it("reads macOS's lsof", () => {
  const names = parseLsof('p41\nf23\nn127.0.0.1:9229\nf24\nn[::1]:3000\nf25\nn10.0.0.2:80\np42\nfcwd\nn/a b\n');
  assert.deepEqual(names.get(41)?.flatMap(parseListener), [
    { host: '127.0.0.1', port: 9229 },
    { host: '::1', port: 3000 },
  ]);
  assert.deepEqual(names.get(42), ['/a b']);
});

it("reads Windows's netstat in any language, and its list of processes", () => {
  const netstat = [
    '  TCP    127.0.0.1:9229   0.0.0.0:0         ABHÖREN       41\r',
    '  TCP    127.0.0.1:9230   0.0.0.0:0         ABHÖREN       410\r',
    '  TCP    127.0.0.1:5000   127.0.0.1:27017   HERGESTELLT   41\r',
  ];
  assert.deepEqual(parseNetstat(netstat.join('\n'), 41), [{ host: '127.0.0.1', port: 9229 }]);
  assert.deepEqual(parseProcesses('[{"ProcessId":41,"CommandLine":null}]'), [{ pid: 41, command: 'node' }]);
  assert.deepEqual(parseProcesses(''), []);
});

it("quotes a command's words for cmd", () => {
  const words = ['npm', 'a b', 'a&b', 'say "x"', 'C:\\a b\\', '%PATH%', ''];
  assert.deepEqual(words.map(quoteForCmd), [
    'npm',
    '"a b"',
    '"a&b"',
    '"say ""x"""',
    '"C:\\a b\\\\"',
    '""^%"PATH"^%""',
    '""',
  ]);
});

it('starts a command through a shell on Windows only', () => {
  assert.deepEqual(startOf('darwin', './bin/my app', ['a b']), {
    command: './bin/my app',
    words: ['a b'],
    shell: false,
  });
  assert.deepEqual(startOf('win32', './bin/my app', ['src/a.js', 'a b']), {
    command: '".\\bin\\my app" src/a.js "a b"',
    words: [],
    shell: true,
  });
  assert.throws(() => startOf('win32', 'node', ['-e', 'a\nb']), { name: 'InputError', message: /line break/ });
});

it('passes on the signals that the command has not had already', () => {
  assert.deepEqual(signalsOf('darwin', true).passedOn, ['SIGTERM', 'SIGHUP', 'SIGUSR2']);
  assert.deepEqual(signalsOf('darwin', false).passedOn, ['SIGINT', 'SIGQUIT', 'SIGTERM', 'SIGHUP', 'SIGUSR2']);
  assert.deepEqual(signalsOf('win32', false), { caught: ['SIGINT', 'SIGBREAK', 'SIGHUP'], passedOn: [] });
});

it('ends a group, or on Windows a tree, and asks each process to end only once', () => {
  const family = { leader: 10, strays: [10, 11, 12] };
  const isRunning = (pid) => [10, 11, 12, -10, -12].includes(pid);
  assert.deepEqual(targetsOf('darwin', 'SIGTERM', family, isRunning), { pids: [-10, 12] });
  assert.deepEqual(targetsOf('darwin', 'SIGKILL', family, isRunning), { pids: [-10, 10, 11, 12] });
  assert.deepEqual(targetsOf('win32', 'SIGTERM', family, isRunning), { tree: 10, pids: [10, 11, 12] });
  // Windows soon gives the id of an ended process to another.
  assert.equal(targetsOf('win32', 'SIGKILL', family, () => false).tree, undefined);
});
