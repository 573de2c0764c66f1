import { type Json, PLACEHOLDER, type ShapeRecord } from '../../recording/records';

export function fieldOfTemplate(template: Json | undefined, name: string): Json | undefined {
  return isObject(template) ? template[name] : undefined;
}

/** The text of a command, for a datastore whose commands are text. */
export function statementOf({ template }: ShapeRecord): string | undefined {
  const statement = fieldOfTemplate(template, 'statement');
  return typeof statement === 'string' ? statement : undefined;
}

/** A span need not say what it sent. */
export function isDescribed({ template }: ShapeRecord): boolean {
  return isObject(template) && Object.keys(template).length > 0;
}

export function isSql({ system, command }: ShapeRecord): boolean {
  return system !== 'redis' && /^(SELECT|INSERT|UPDATE|DELETE|WITH|MERGE|REPLACE)$/.test(command);
}

/** The filter of a `find` or `count`, or the first `$match` of a pipeline. */
export function filterOf({ template }: ShapeRecord): Record<string, Json> {
  const pipeline = fieldOfTemplate(template, 'pipeline');
  const match = Array.isArray(pipeline) ? fieldOfTemplate(pipeline[0], '$match') : undefined;
  const filter = fieldOfTemplate(template, 'filter') ?? fieldOfTemplate(template, 'query') ?? match;
  return isObject(filter) ? filter : {};
}

/** Whether a command has the option, or its pipeline the stage. */
export function hasStage({ template }: ShapeRecord, name: 'limit' | 'skip' | 'sort'): boolean {
  const pipeline = fieldOfTemplate(template, 'pipeline');
  const stages = Array.isArray(pipeline) ? pipeline : [];
  return (
    Boolean(fieldOfTemplate(template, name)) || stages.some((stage) => fieldOfTemplate(stage, `$${name}`) !== undefined)
  );
}

export function hasRange(shape: ShapeRecord): boolean {
  return /"\$(gte?|lte?)":/.test(JSON.stringify(filterOf(shape)));
}

/** The dotted path of each placeholder, in the order of a round trip's `values`. */
export function placeholdersOf(template: Json, path = ''): string[] {
  if (template === PLACEHOLDER) return [path];
  if (typeof template !== 'object' || template === null) return [];
  return Object.entries(template).flatMap(([name, value]) => placeholdersOf(value, path ? `${path}.${name}` : name));
}

export function isSkipPath(path: string): boolean {
  return /^(skip|pipeline\.\d+\.\$skip)$/.test(path);
}

function isObject(value: Json | undefined): value is Record<string, Json> {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}
