import type { Loop } from '../../../languages/python/loops';
import { onlyBindingOf } from '../../../languages/python/names/bindings';
import { asMember, asSubscript, calleeName, itemsOf, stringOf, unwrap } from '../../../languages/python/parsing/syntax';
import type { Node } from '../../../languages/python/parsing/tree';
import type { Model } from '../recorded/evidence';
import type { Field } from '../recorded/facts';
import { chainOf, isQuerysetOf } from '../source/querysets';
import type { Subject } from './subject';

/** `row.author_id`, for a name that the turn has given it. */
export function asWritten(key: Node): Node {
  const binding = onlyBindingOf(key);
  return binding?.kind === 'assignment' ? unwrap(binding.value!) : unwrap(key);
}

/** The field that a key is read from, if the loop's rows are sure to be a queryset's of that model, and to have it. */
export function columnOf({ project }: Subject, key: Node, loop: Loop, model: Model): Field | undefined {
  let rows = unwrap(loop.rows!);
  for (let step = 0; step < 4; step++) {
    const binding = onlyBindingOf(rows);
    const inner =
      binding?.kind === 'assignment'
        ? binding.value
        : calleeName(rows) === 'list'
          ? itemsOf(rows)[0]
          : asSubscript(rows)?.receiver;
    rows = inner ? unwrap(inner) : rows;
  }
  const { links } = chainOf(rows);
  const values = links.find(({ name }) => /^values(_list)?$/.test(name));
  const after = values ? links.slice(links.indexOf(values) + 1) : [];
  const isTyped = isQuerysetOf(values?.receiver ?? rows, { files: project, model, isInView: false, called: new Map() });
  if (
    !isTyped ||
    after.some(({ name }) => !/^(filter|exclude|order_by|distinct)$/.test(name)) ||
    links.some(({ name }) => /^(only|defer)$/.test(name))
  )
    return undefined;

  const names = values?.args.filter(({ type }) => type !== 'Keyword').map(stringOf) ?? [];
  const [member, subscript] = [asMember(key), asSubscript(key)];
  const isFlat = values?.args.some(({ text }) => text === 'flat=True');
  const isRow = (node: Node | undefined): boolean => loop.targets.length === 1 && node?.text === loop.targets[0]?.text;
  const named = (name: string | undefined): Field | undefined =>
    model.fields.find((field) => [field.name, field.attname].includes(name === 'pk' ? model.key : (name ?? '')));
  if (!values)
    return isRow(member?.receiver) && (member?.name === 'pk' || named(member?.name)?.attname === member?.name)
      ? named(member?.name)
      : undefined;
  if (values.name === 'values') {
    const name = isRow(subscript?.receiver) ? stringOf(subscript?.index) : undefined;
    return (values.args.length === 0 ? named(name)?.attname === name : names.includes(name)) ? named(name) : undefined;
  }
  if (isFlat) return isRow(key) ? named(names[0]) : undefined;
  return named(
    names[
      isRow(subscript?.receiver)
        ? Number(subscript?.index.text)
        : loop.targets.length === names.length && names.length > 1
          ? loop.targets.findIndex(({ text }) => text === key.text)
          : -1
    ],
  );
}
