import { linesOf } from '../../../analysis/sites/frames';
import { nodesOf } from '../../../analysis/sites/python-site';
import type { Project } from '../../../languages/javascript/parsing/project';
import { asMember, isTested, memberOn, ownerOf } from '../../../languages/python/parsing/syntax';
import { descendants, type Node } from '../../../languages/python/parsing/tree';
import { type Evidence, modelOf, relationOf } from '../recorded/evidence';
import type { Relation } from '../recorded/facts';

export interface KeyOnlyUse {
  relation: Relation;
  attname: string;
  /** In Python: each `row.author.id`, and each `row.author` that is only tested. */
  reads: Node[];
  tests: Node[];
}

/** Undefined unless every use of the relation, in its function or template, is for its key. */
export function keyOnlyUseOf(evidence: Evidence, project: Project): KeyOnlyUse | undefined {
  const [level, [mark]] = [evidence.levels.at(-1)!, evidence.read];
  const [relation, target] = [relationOf(evidence, level), modelOf(evidence, level.model)];
  const attname = modelOf(evidence, level.owner)?.fields.find(({ name }) => name === level.name)?.attname;
  if (!mark || relation?.kind !== 'key' || !attname) return undefined;
  const isPrimary = target?.fields.find(({ name }) => name === target.key)?.attname === relation.targetField;
  const isKey = (name: string | undefined): boolean => name === relation.targetField || (isPrimary && name === 'pk');

  if (!mark.file.endsWith('.py')) {
    const pattern = new RegExp(String.raw`\.${level.name}\b(?:\.(\w+))?`, 'g');
    const namesIn = (text = ''): (string | undefined)[] => [...text.matchAll(pattern)].map(([, name]) => name);
    const own = namesIn(linesOf(project, mark.file)[mark.line - 1]?.slice(mark.column - 1, mark.endColumn - 1));
    return own.length > 0 && namesIn(project.read(mark.file)).every(isKey)
      ? { relation, attname, reads: [], tests: [] }
      : undefined;
  }

  const [node, ...others] = nodesOf(project, mark, [level.name]);
  if (others.some(({ text }) => text !== node?.text)) return undefined;
  const uses = node
    ? descendants(ownerOf(node)).filter((one) => asMember(one)?.name === level.name && one.text === node.text)
    : [];
  const reads = uses.flatMap((use) => (isKey(memberOn(use)?.name) ? [use.parent!] : []));
  const tests = uses.filter(
    (use) =>
      isTested(use) || /^ is (not )?None$/.test(use.parent!.text.slice(use.text.length)) || guardsKey(use, reads),
  );
  return reads.length > 0 && reads.length + tests.length === uses.length
    ? { relation, attname, reads, tests }
    : undefined;
}

/** `row.author and row.author.id`. */
function guardsKey(use: Node, reads: Node[]): boolean {
  const [left, operator, right] = use.parent!.children;
  return left === use && operator?.type === 'and' && reads.includes(right!);
}
