import type { ProcessRecord } from '../../recording/records';
import { remembering } from '../remembering';
import { type Attributes, type Scope, textOf } from '../span';
import type { Tables } from '../tables';
import { scrubName } from './http-spans';

/** Which process each resource belongs to. All instances of a service are one process. */
export interface Services {
  open(): number;
  describe(resource: number, attributes: Attributes, known?: ProcessRecord): void;
  /** Notes a library among the versions of the resource's process. */
  noteScope(resource: number, scope: Scope): void;
  processOf(resource: number): ProcessRecord;
}

const MAX_SCOPES = 100;
const MAX_SCOPE_LENGTH = 400;

export function createServices(tables: Tables): Services {
  const processes: (ProcessRecord | undefined)[] = [];
  const remember = remembering<ProcessRecord>();
  /** Of resources that are described after their spans. */
  const earlyScopes = new Map<number, Map<string, Scope>>();

  function processWith(attributes: Attributes): ProcessRecord {
    const name = textOf(attributes, 'service.name') ?? 'unknown_service';
    const language = textOf(attributes, 'telemetry.sdk.language')?.slice(0, 40);
    const key = `${language} ${textOf(attributes, 'service.namespace')} ${name}`;
    return remember(key, () =>
      tables.process(key, { pid: 0, name: scrubName(name), versions: {}, isFromSpans: true, language }),
    );
  }

  function noteScope(resource: number, scope: Scope): void {
    if (!scope.name || scope.name.length + scope.version.length > MAX_SCOPE_LENGTH) return;
    const process = processes[resource];
    if (!process) earlyScopes.set(resource, (earlyScopes.get(resource) ?? new Map()).set(scope.name, scope));
    else if (!(scope.name in process.versions) && Object.keys(process.versions).length < MAX_SCOPES)
      process.versions[scope.name] = scope.version;
  }

  return {
    open: () => processes.push(undefined) - 1,
    describe(resource, attributes, known) {
      processes[resource] = known ?? processWith(attributes);
      if (!known) earlyScopes.get(resource)?.forEach((scope) => noteScope(resource, scope));
      earlyScopes.delete(resource);
    },
    noteScope,
    processOf: (resource) => processes[resource] ?? processWith(new Map()),
  };
}
