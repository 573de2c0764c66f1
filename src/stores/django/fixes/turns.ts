// Whether a turn of a loop can fail for one row and not for another. What fails for all fails before the first write.
import type { Loop } from '../../../languages/python/loops';
import { bindingsOf } from '../../../languages/python/names/bindings';
import {
  asAssignment,
  asKeyword,
  asMember,
  asMethodCall,
  calleeName,
  headOf,
  itemsOf,
  statementOf,
  statementsOf,
  unwrap,
} from '../../../languages/python/parsing/syntax';
import { contains, descendants, type Node } from '../../../languages/python/parsing/tree';
import type { Model } from '../recorded/evidence';
import type { Field } from '../recorded/facts';

export interface Turn {
  loop: Loop;
  write: Node;
  /** If its rows are whole instances of a model. */
  row?: { name: string; model: Model; rows: Node };
  /** The name that `enumerate` counts in. */
  position?: string;
}

/** `steady` is the same in every turn, whatever it is. */
type Kind = 'number' | 'text' | 'flag' | 'steady' | 'row' | 'nullable' | 'other';

/** The first piece of the loop's body that is not sure to succeed. */
export function mayRaise(turn: Turn): Node | undefined {
  const { loop, write } = turn;
  const isSure = (node: Node | undefined): boolean => node !== undefined && kindOf(node, turn) !== undefined;
  const argsOf = (call: Node): Node[] => itemsOf(call).map((arg) => asKeyword(arg)?.value ?? arg);
  function doubtIn(statement: Node): Node | undefined {
    const { type, children } = statement;
    if (/^(Pass|Continue|Break)Statement$/.test(type)) return undefined;
    if (type === 'IfStatement') {
      const doubts = children.map((child) =>
        child.type === 'Body'
          ? child.children.slice(1).map(doubtIn).find(Boolean)
          : /^(if|elif|else)$/.test(child.type) || isSure(child)
            ? undefined
            : child,
      );
      return doubts.find(Boolean);
    }
    if (type === 'UpdateStatement')
      return isSure(statement) || (children[0]?.type === 'VariableName' && kindOf(children[2]!, turn) === 'number')
        ? undefined
        : statement;
    const value = asAssignment(statement)?.value ?? (type === 'ExpressionStatement' ? children[0] : undefined);
    const call = value === write && asMethodCall(write)?.name === 'save' ? write.children[0]!.children[0]! : value;
    if (call?.type !== 'CallExpression') return value === write || isSure(value) ? undefined : statement;
    const isKnown = value === write || /^(append|[A-Z]\w*)$/.test(calleeName(call) ?? '');
    return isKnown ? argsOf(call).find((arg) => !isSure(arg)) : isSure(call) ? undefined : statement;
  }
  return statementsOf(loop.node).map(doubtIn).find(Boolean);
}

/** Whether the database takes this value for every row, or else for none. */
export function fitsField(value: Node | undefined, field: Field, model: Model, turn: Turn): boolean {
  const kind = value && kindOf(value, turn);
  if (!value || !kind || field.type === 'custom') return false;
  const isLiteral = /^(String|Number|Boolean)$/.test(value.type);
  if ((kind === 'steady' || isLiteral) && precedesEveryWrite(value, turn)) return true;
  if (isLiteral && field.type === 'CharField') return value.text.length - 2 <= (field.maxLength ?? Infinity);
  const target = model.relations.find(({ name, kind }) => name === field.name && kind === 'key');
  const source = columnOf(value, turn);
  if (target) {
    const from = turn.row?.model.relations.find(({ name }) => name === source?.name);
    const isRow = turn.row?.model.label === target.model && (kind === 'row' || source?.name === turn.row?.model.key);
    return (
      isRow ||
      (from !== undefined &&
        from.model === target.model &&
        from.isConstrained &&
        (field.isNullable || !from.isNullable))
    );
  }
  if (source && source.type === field.type)
    return (
      (field.isNullable || !source.isNullable) &&
      (source.maxLength ?? Infinity) <= (field.maxLength ?? Infinity) &&
      field.type !== 'DecimalField'
    );
  if (kind === 'text') return field.type === 'TextField';
  const isNatural =
    !/-/.test(value.text) &&
    descendants(value).every((node) => !columnOf(node, turn) || /^Positive|Auto/.test(columnOf(node, turn)!.type));
  return kind === 'flag'
    ? field.type === 'BooleanField'
    : kind === 'number' &&
        (/^(Integer|BigInteger|Float)Field$/.test(field.type) ||
          (/^Positive(Big)?IntegerField$/.test(field.type) && isNatural));
}

function columnOf(node: Node, { row }: Turn): Field | undefined {
  const member = asMember(node);
  return member && row?.name === member.receiver.text
    ? row.model.fields.find(({ name, attname }) =>
        member.name === 'pk' ? name === row.model.key : attname === member.name,
      )
    : undefined;
}

/** Undefined if working it out may raise. */
function kindOf(given: Node, turn: Turn): Kind | undefined {
  const node = unwrap(given);
  const { type, children } = node;
  const kinds = (nodes: Node[]): (Kind | undefined)[] => nodes.map((one) => kindOf(one, turn));
  const literal = ({ String: 'text', Number: 'number', Boolean: 'flag', None: 'steady' } as const)[type];
  if (literal) return literal;
  const column = columnOf(node, turn);
  if (column)
    return column.isNullable
      ? 'nullable'
      : /(Integer|Auto|Float)Field$/.test(column.type)
        ? 'number'
        : /^(Char|Text|Slug)Field$/.test(column.type)
          ? 'text'
          : column.type === 'BooleanField'
            ? 'flag'
            : 'other';
  if (node.text === turn.position) return 'number';
  if (node.text === turn.row?.name) return 'row';
  if (type === 'FormatString') {
    const parts = children.filter((child) => child.type === 'FormatReplacement');
    return parts.every(
      (part) => part.children.length === 3 && !/^(row|undefined)$/.test(String(kindOf(part.children[1]!, turn))),
    )
      ? 'text'
      : undefined;
  }
  if (type === 'UnaryExpression')
    return children[0]?.type === 'not' && kindOf(children[1]!, turn)
      ? 'flag'
      : children[1]?.type === 'Number'
        ? 'number'
        : undefined;
  if (type === 'BinaryExpression' || type === 'UpdateStatement') {
    const [left, right] = kinds([children[0]!, children.at(-1)!]);
    const operator = children[1]!.text.replace(/^([-+*])=$/, '$1');
    if (!left || !right) return undefined;
    if (/^(==|!=|is)$/.test(operator) || (/^[<>]=?$/.test(operator) && left === 'number' && right === 'number'))
      return 'flag';
    if (/^(and|or)$/.test(operator)) return left === right ? left : 'other';
    const isRemainder = /^(%|\/\/)$/.test(operator) && /^[1-9]\d*$/.test(children[2]!.text);
    return left === right &&
      ((left === 'number' && (/^[-+*]$/.test(operator) || isRemainder)) || (left === 'text' && operator === '+'))
      ? left
      : undefined;
  }
  if (/^(Array|Tuple)Expression$/.test(type)) return kinds(itemsOf(node)).every(Boolean) ? 'other' : undefined;
  const call = asMethodCall(node);
  if (call && /^(upper|lower|strip|title|capitalize)$/.test(call.name))
    return call.args.length === 0 && kindOf(call.receiver, turn) === 'text' ? 'text' : undefined;
  if (/^(timezone\.now|now)\(\)$/.test(node.text)) return 'steady';
  const isSteady =
    (type === 'VariableName' || (asMember(node) && !node.text.includes('('))) &&
    bindingsOf(headOf(node)).every(({ name }) => !contains(turn.loop.node, name));
  return isSteady && (type === 'VariableName' || precedesEveryWrite(node, turn)) ? 'steady' : undefined;
}

/** What runs for only some of the written rows may fail after others have been stored. */
function precedesEveryWrite(node: Node, { write }: Turn): boolean {
  return node.from < write.to && contains(statementOf(node).parent!, write);
}
