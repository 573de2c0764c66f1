import ts from 'typescript';
import type { Store } from '../../../../../languages/javascript/names/meaning';
import { stringOf } from '../../../../../languages/javascript/parsing/nodes';
import type { Query } from '../../../../../languages/javascript/queries/store-syntax';
import type { Refusal } from '../../../../../refactor/fix';
import { isRefusal, refuse, type Subject } from '../../../../../refactor/refactoring';
import { modelsOf } from '../../../source/hooks';
import { entriesOf } from '../proofs/keys';
import { typeAt, whyNotOrdinary } from '../proofs/models';

export interface Population {
  path: string;
  /** The model that the path refers to. */
  target: Store;
  isList: boolean;
}

/** What a call of `populate` fetches, if doing so for many documents at once gives each the same. */
export function populationsOf(subject: Subject, store: Store, call: ts.CallExpression): Population[] | Refusal {
  const [first, second, third] = call.arguments;
  const options = first && ts.isObjectLiteralExpression(first) && !second ? entriesOf(first) : undefined;
  const given = options?.find(({ field }) => field === 'path')?.value ?? first;
  const others =
    options?.filter(({ field }) => field !== 'path') ?? (second ? [{ field: 'select', value: second }] : []);
  const paths = stringOf(given)?.trim().split(/\s+/);
  if (!paths || third || others.some(({ field, value }) => field !== 'select' || stringOf(value) === undefined))
    return refuse('`populate` has more than a path and its fields, which may apply to each row by itself.', call);

  const populations: Population[] = [];
  for (const path of paths) {
    const type = typeAt(subject, store, [path]);
    const ref = (
      type?.kind === 'list' ? (type.item?.options.get('ref') ?? type.options.get('ref')) : type?.options.get('ref')
    ) as ts.Expression | undefined;
    const [target, twin] = modelsOf(subject.project).filter(
      ({ modelName }) => modelName !== undefined && modelName === stringOf(ref),
    );
    const isOfIds = (type?.kind === 'list' ? type.item : type)?.kind === 'ObjectId';
    if (!target || twin || !isOfIds)
      return refuse(`The schema does not show which model's ids \`${path}\` holds.`, call);
    const refusal = whyNotOrdinary(subject, target, ['find'], call);
    if (refusal) return refusal;
    populations.push({ path, target, isList: type?.kind === 'list' });
  }
  return populations;
}

export function whyPopulateDiffers(subject: Subject, { modifiers, store }: Query): Refusal | undefined {
  return modifiers
    .filter(({ name }) => name === 'populate')
    .map(({ call }) => populationsOf(subject, store, call))
    .find(isRefusal);
}
