import type { Json } from '../../recording/records';
import { fieldKey, type Finding } from '../finding';
import type { Activity } from './activity';
import { fieldOfTemplate, placeholdersOf } from './templates';

type IdFields = Finding['idFields'];

const FILTER_FIELD = /^(?:filter|query|pipeline\.0\.\$match|(?:updates|deletes)\.0\.q)\.([^.]+)$/;
const known = new WeakMap<Activity, IdFields>();

/** The driver has no schema, so only the values that it was given tell the type of a key. */
export function idFieldsOf(activity: Activity): IdFields {
  const fields = known.get(activity) ?? {};
  for (const { site, shape, commands } of known.has(activity) ? [] : activity.runs) {
    placeholdersOf(shape.template).forEach((path, at) => {
      const field = FILTER_FIELD.exec(path)?.[1];
      if (!field || !site.place) return;
      const key = fieldKey(site.place, field);
      const values = commands.map(({ roundTrip }) => roundTrip.values?.[at]).filter((value) => value !== null);
      fields[key] = fields[key] !== false && values.length > 0 && values.every(isObjectId);
    });
  }
  known.set(activity, fields);
  return fields;
}

function isObjectId(value: Json | undefined): boolean {
  return fieldOfTemplate(value, '$oid') !== undefined;
}

export function mergedIdFields(a: IdFields, b: IdFields): IdFields {
  return Object.fromEntries(Object.keys({ ...a, ...b }).map((key) => [key, a[key] !== false && b[key] !== false]));
}
