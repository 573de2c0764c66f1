// What an export says in the names of the current semantic conventions, for tracing systems to show and search.
import { statementOf } from '../analysis/evidence/templates';
import { generalPath } from '../recording/general-path';
import { nameOf, type Recording, type Request } from '../recording/recording';
import type { HttpCallRecord, RoundTripRecord } from '../recording/records';
import { OWN } from '../recording/span-names';
import { STORE_SHELLS } from '../stores/for-reports';

export type Values = Record<string, string | number | undefined>;

const USUAL_PORTS = new Map<string | undefined, number>([
  ['http:', 80],
  ['https:', 443],
]);

export function attributeList(values: Values): object[] {
  return Object.entries(values).flatMap(([key, value]) => {
    if (value === undefined || value === '') return [];
    return { key, value: typeof value === 'number' ? { intValue: `${value}` } : { stringValue: value } };
  });
}

export function requestAttributes(request: Request): Values {
  const { kind, method, url, isSecure } = request.start;
  if (kind !== 'http') return {};
  const status = request.response?.status;
  const [, path, query] = /^([^?]*)\??(.*)$/.exec(url ?? '') ?? [];
  return {
    'http.request.method': method,
    'http.route': routeOf(request),
    'url.scheme': isSecure ? 'https' : 'http',
    'url.path': path,
    'url.query': query,
    'http.response.status_code': status,
    'error.type': (status ?? 0) >= 500 ? `${status}` : undefined,
  };
}

/** The conventions allow no path in the place of a route, in the attribute or in the name. */
export function requestSpanName(request: Request): string {
  const { kind, method } = request.start;
  return kind === 'http' && method ? [method, routeOf(request) ?? []].flat().join(' ') : nameOf(request);
}

/** An older recording does not say whether its name holds a route. It does if that is not the URL's own path. */
function routeOf(request: Request): string | undefined {
  const { url } = request.start;
  const named = /^\S+ (\/\S*)/.exec(nameOf(request))?.[1];
  return request.response?.route ?? (url !== undefined && named !== generalPath(url) ? named : undefined);
}

export function roundTripAttributes(roundTrip: RoundTripRecord, { shapes }: Recording): [name: string, Values] {
  const shape = shapes.get(roundTrip.shape);
  if (!shape) return ['unknown', {}];
  const { system, database, collection, command, access } = shape;
  const text = STORE_SHELLS.find((shell) => shell.system === system)?.spanText(shape) ?? statementOf(shape);
  const values = {
    'db.system.name': system,
    'db.namespace': database,
    'db.collection.name': collection,
    'db.operation.name': command,
    'db.query.text': text,
    'db.response.returned_rows': access === 'read' ? roundTrip.rows : undefined,
    'error.type': roundTrip.error,
    [OWN.shape]: JSON.stringify(shape),
  };
  return [`${command} ${collection}`.trim(), values];
}

export function callAttributes({ method, url, route, service, status, error }: HttpCallRecord): [name: string, Values] {
  const { hostname, port, protocol } = URL.canParse(url) ? new URL(url) : ({} as Partial<URL>);
  const common = {
    'server.address': hostname?.replace(/^\[|\]$/g, ''),
    'server.port': port ? Number(port) : USUAL_PORTS.get(protocol),
    'service.peer.name': service,
    'error.type': error ?? ((status ?? 0) >= 400 ? `${status}` : undefined),
  };
  if (method === 'RPC') return [route ?? method, { 'rpc.method': route, ...common }];
  const values = {
    'http.request.method': method,
    'url.full': url,
    'url.template': route,
    'http.response.status_code': status,
  };
  return [route ? `${method} ${route}` : method, { ...values, ...common }];
}
