import { isIdLike, isSecretName } from '../secrets';
import { addValue, type Document, isDocument, LEFT_OUT, noteListLength, toJson, type Values } from './values';

/** Gives the JSON of a part of a command with placeholders for its values, which it adds to `values`. */
export type Part = (value: unknown, values: Values, isSecret: boolean, depth: number) => string;

const MAX_DEPTH = 24;
const MAX_BRANCHES = 8;
const BRANCHING = new Set(['$and', '$or', '$nor']);
/** Stages and options whose text or number names something, rather than being data. */
const NAMING = new Set(
  '$limit $count $unwind $sort $unset $out $unionWith from localField foreignField as coll into path connectFromField connectToField'.split(
    ' ',
  ),
);

export const filter: Part = (value, values, isSecret, depth) => {
  if (!isDocument(value) || depth > MAX_DEPTH) return addValue(value, values, isSecret);
  return members(value, (name, inner) => {
    if (name[0] !== '$') return filter(inner, values, isSecret || isSecretName(name), depth + 1);
    if (BRANCHING.has(name) && Array.isArray(inner)) return branches(inner, values, isSecret, depth + 1);
    if (name === '$expr') return expression(inner, values, isSecret, depth + 1);
    return filter(inner, values, isSecret || name === '$where', depth + 1);
  });
};

/** A long `$or` is a batch of keys, and has the shape of its first branch. */
function branches(list: unknown[], values: Values, isSecret: boolean, depth: number): string {
  const isBatch = list.length > MAX_BRANCHES;
  if (isBatch) {
    noteListLength(values, list.length);
    values.unlisted.push(list);
  }
  return `[${(isBatch ? list.slice(0, 1) : list).map((branch) => filter(branch, values, isSecret, depth)).join()}]`;
}

export const pipeline: Part = (stages, values, isSecret, depth) => {
  if (!Array.isArray(stages) || depth > MAX_DEPTH) return addValue(stages, values, true);
  return `[${stages.map((stage) => expression(stage, values, isSecret, depth + 1)).join()}]`;
};

/** In a stage or a projection, field paths and the flags 0, 1 and -1 are structure. Other constants are values. */
export const expression: Part = (value, values, isSecret, depth) => {
  if (isFieldPath(value)) return JSON.stringify(value);
  const hides = isSecret || values.storesOutput;
  if (depth > MAX_DEPTH) return addValue(value, values, true);
  if (Array.isArray(value) && value.some((operand) => isFieldPath(operand) || isDocument(operand))) {
    const meetsSecret = isSecret || mentionsSecret(value, depth);
    return `[${value.map((operand) => expression(operand, values, meetsSecret, depth + 1)).join()}]`;
  }
  if (!isDocument(value)) return addValue(value, values, hides);
  const joined = value.from ?? value.coll;
  const joinsSecrets = typeof joined === 'string' && isSecretName(joined);
  return members(value, (name, inner) => {
    if (name === '$match' || name === '$elemMatch') return filter(inner, values, isSecret, depth + 1);
    if (name === '$skip') return addValue(inner, values, false);
    if (name === '$documents' || name === '$function' || name === '$accumulator') return addValue(inner, values, true);
    const isFlag = inner === 0 || inner === 1 || inner === -1 || inner === null || typeof inner === 'boolean';
    const isStructure = isFlag || (NAMING.has(name) && (name === '$sort' || typeof inner !== 'object'));
    if (isStructure && (name[0] === '$' || !values.storesOutput)) return literal(inner);
    const namesSecret = name === '$search' || joinsSecrets || (name[0] !== '$' && isSecretName(name));
    return expression(inner, values, isSecret || namesSecret, depth + 1);
  });
};

/** Of an update, only the operators and the names of the fields are kept. */
export const written: Part = (update, values) => {
  const hasOperators = isDocument(update) && Object.keys(update)[0]?.[0] === '$';
  if (!hasOperators) return addValue(LEFT_OUT, values, false);
  return members(update, (_operator, fields) => {
    if (!isDocument(fields)) return addValue(LEFT_OUT, values, false);
    return members(fields, () => addValue(LEFT_OUT, values, false));
  });
};

/** For what is structure through and through, such as a sort order. */
export function literal(value: unknown): string {
  return toJson(value, true);
}

/** The JSON of a document whose members `part` gives, or leaves out. */
export function members(document: Document, part: (name: string, value: unknown) => string | undefined): string {
  let json = '';
  let seen: Set<string> | undefined;
  for (const name of Object.keys(document)) {
    let label = labelOf(name);
    if (label.includes('*')) {
      // Two fields must not become one, or a value would lose its placeholder.
      for (seen ??= new Set(); seen.has(label);) label = label.replace('*', '**');
      if (seen.size > MAX_BRANCHES) continue;
      seen.add(label);
    }
    const member = part(name, document[name]);
    if (member !== undefined) json += json ? `,${label}${member}` : label + member;
  }
  return `{${json}}`;
}

const labels = new Map<string, string>();

/** An id or a position within a field's name, as in `votes.64f0…`, is data and not shape. */
function labelOf(name: string): string {
  let label = labels.get(name);
  if (label === undefined) {
    const general = name.split('.').map((segment) => (isIdLike(segment) ? '*' : segment));
    if (labels.size >= 5000) labels.clear();
    labels.set(name, (label = `${JSON.stringify(general.join('.'))}:`));
  }
  return label;
}

function isFieldPath(value: unknown): value is string {
  return typeof value === 'string' && /^\$\$?[A-Za-z_][\w.]*$/.test(value);
}

function mentionsSecret(value: unknown, depth: number): boolean {
  if (isFieldPath(value)) return isSecretName(value);
  const isNested = Array.isArray(value) || isDocument(value);
  return isNested && depth <= MAX_DEPTH && Object.values(value).some((inner) => mentionsSecret(inner, depth + 1));
}
