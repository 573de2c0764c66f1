import { loopsAround } from '../../../languages/python/loops';
import { isLocal, onlyBindingOf } from '../../../languages/python/names/bindings';
import { meaningOf } from '../../../languages/python/names/meaning';
import {
  asKeyword,
  asMember,
  calleeName,
  headOf,
  itemsOf,
  ownerOf,
  statementOf,
  unwrap,
} from '../../../languages/python/parsing/syntax';
import { contains, type Files, type Node } from '../../../languages/python/parsing/tree';

const LITERAL = /^(String|Number|Boolean|None)$/;
/** These give a value that a filter takes, or raise before the loop is reached. */
const CONVERSIONS = /^(int|str|bool|float|now|today|localdate|timedelta|len)$/;

/** Whether an argument has the same value, and cannot fail, if it is worked out once at `at` instead. */
export function isConstantAt(files: Files, given: Node, at: Node): boolean {
  const node = unwrap(asKeyword(given)?.value ?? given);
  const all = (nodes: Node[]): boolean => nodes.every((one) => isConstantAt(files, one, at));
  if (LITERAL.test(node.type)) return !/^["']\?["']$|[\r\n]/.test(node.text);
  if (/^(Tuple|Array|Set)Expression$/.test(node.type)) return all(itemsOf(node));
  if (node.type === 'UnaryExpression') return all(node.children.slice(1));
  if (node.type === 'BinaryExpression')
    return /^[|&]$/.test(node.children[1]!.text) && all([node.children[0]!, node.children[2]!]);
  if (node.type === 'CallExpression')
    return /^[QF]$/.test(calleeName(node) ?? '') && isInScope(headOf(node), at) && all(itemsOf(node));
  if (node.type !== 'VariableName' && !asMember(node)) return false;
  if (!isLocal(headOf(node))) {
    const name = asMember(node)?.name ?? node.text;
    return (
      /^[A-Z][A-Z\d_]*$/.test(name) &&
      !node.text.includes('(') &&
      isInScope(headOf(node), at) &&
      meaningOf(files, headOf(node)).kind !== 'unknown'
    );
  }
  const binding = onlyBindingOf(node);
  const statement = binding?.kind === 'assignment' ? statementOf(binding.name) : undefined;
  const isBefore =
    statement && ownerOf(statement) === ownerOf(at) && statement.to < at.from && contains(statement.parent!, at);
  return (
    Boolean(isBefore) &&
    loopsAround(statement!).every((loop) => contains(loop.node, at)) &&
    isConverted(binding!.value!)
  );
}

function isConverted(given: Node): boolean {
  const node = unwrap(given);
  if (node.type === 'BinaryExpression')
    return (
      node.children[1]?.type === 'CompareOp' || (node.children[1]?.type === 'ArithOp' && isConverted(node.children[0]!))
    );
  return (LITERAL.test(node.type) && node.type !== 'None') || CONVERSIONS.test(calleeName(node) ?? '');
}

function isInScope(name: Node, at: Node): boolean {
  const binding = onlyBindingOf(name);
  return name.source === at.source && binding?.scope.type === 'Script';
}
