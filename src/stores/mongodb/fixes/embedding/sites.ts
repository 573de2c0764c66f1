import path from 'node:path';
import ts from 'typescript';
import { storeOf } from '../../../../languages/javascript/names/meaning';
import { manifestsAbove } from '../../../../languages/javascript/names/modules';
import { resolve } from '../../../../languages/javascript/names/resolve';
import { constantValueOf } from '../../../../languages/javascript/names/scope';
import { isHelperFile } from '../../../../languages/javascript/parsing/helper-file';
import {
  asMethodCall,
  descendants,
  excerpt,
  lastName,
  type MethodCall,
  nameText,
  nextInChain,
  placeOf,
  unwrap,
  wrapped,
} from '../../../../languages/javascript/parsing/nodes';
import { hasSyntaxErrors, isTypeScript, type Project } from '../../../../languages/javascript/parsing/project';
import { asQuery } from '../../../../languages/javascript/queries/queries';
import type { Refusal } from '../../../../refactor/fix';
import { refuse } from '../../../../refactor/refactoring';
import type { EmbedDeclaration } from '../../helpers/embeds/declaration';

const TEST_FILE = /(^|\/)(tests?|__tests__|spec|e2e)\/|\.(test|spec)\.\w+$/;
const MAY_REACH_DRIVER =
  /\bcollections?\s*[(<]|createCollection|\.(watch|command|bulkWrite|drop|rename)\(|BulkOp|\$(out|merge|lookup|graphLookup|unionWith)\b/;
const ONLY_READS = /^(count\w*|estimatedDocumentCount|distinct|createIndex(es)?|indexes)$/;
const MAX_LISTED = 5;

/** The app's own source files whose text matches. */
export function sourcesMatching(project: Project, pattern: RegExp): ts.SourceFile[] {
  return project.memo('sources matching', pattern, () =>
    (project.sources() ?? [])
      .filter(
        (file) => !TEST_FILE.test(path.posix.relative(project.root, file)) && pattern.test(project.read(file) ?? ''),
      )
      .flatMap((file) => project.parse(file) ?? [])
      .filter((source) => !isHelperFile(source)),
  );
}

/**
 * Every place where the app gets hold of either collection through the driver. All writes and reads go through
 * these, so this is where the upkeep is added. `home` is a file beside which the declarations will be.
 */
export function driverSitesOf(
  project: Project,
  { into, from }: EmbedDeclaration,
  home: ts.SourceFile,
): MethodCall[] | Refusal {
  if (!project.sources())
    return refuse(`The project's files cannot be listed, so the writes to ${from} cannot all be found.`);
  const sites: MethodCall[] = [];
  const doubts: ts.Node[] = [];
  for (const source of sourcesMatching(project, MAY_REACH_DRIVER)) {
    const calls = descendants(source, ts.isCallExpression).flatMap((node) => asMethodCall(node) ?? []);
    const joinsParent = descendants(source, ts.isPropertyAssignment).some(
      ({ name, initializer }) =>
        /^(from|coll|\$unionWith)$/.test(nameText(name) ?? '') && nameText(initializer) === into,
    );
    const found: MethodCall[] = [];
    for (const link of calls) {
      const verdict = verdictOn(project, link, into, from);
      if (verdict === 'doubt') doubts.push(link.call);
      else if (verdict === 'site') found.push(link);
      else if (joinsParent && link.name === 'aggregate' && isOtherCollection(project, link, [into, from])) {
        const opening = asMethodCall(unwrap(constantValueOf(link.receiver) ?? link.receiver));
        if (opening?.name === 'collection') found.push(opening);
        else if (!isKept(link.receiver)) doubts.push(link.call);
      }
    }
    const bare = found.filter(({ call, receiver }) => !isKept(call) && !isKept(receiver));
    const canWrap = ({ call }: MethodCall) => canShareImports(project, source, home) && !ts.isOptionalChain(call);
    sites.push(...bare.filter(canWrap));
    doubts.push(...bare.filter((site) => !canWrap(site)).map(({ call }) => call));
    doubts.push(...descendants(source, ts.isPropertyAssignment).filter((stage) => mayWriteTo(stage, [into, from])));
  }
  if (doubts.length === 0) return sites;
  const listed = doubts
    .slice(0, MAX_LISTED)
    .map(
      (node) => `${excerpt(node)} at ${path.posix.relative(project.root, placeOf(node).file)}:${placeOf(node).line}`,
    );
  const more = doubts.length > MAX_LISTED ? `, and ${doubts.length - MAX_LISTED} more` : '';
  return refuse(
    `These may use ${into} or ${from} where the upkeep cannot follow: ${listed.join(', ')}${more}. Take the prefetch instead, or use plain methods of a collection that is named in place.`,
    doubts[0],
  );
}

/** Whether both files can import one new module. */
export function canShareImports(project: Project, a: ts.SourceFile, b: ts.SourceFile): boolean {
  const packageOf = ({ fileName }: ts.SourceFile) => manifestsAbove(project, fileName)[0]?.folder;
  return packageOf(a) === packageOf(b) && isTypeScript(a.fileName) === isTypeScript(b.fileName) && !hasSyntaxErrors(a);
}

function verdictOn(
  project: Project,
  { call, name, receiver }: MethodCall,
  into: string,
  from: string,
): 'site' | 'doubt' | undefined {
  const isOurs = (collection: string | undefined) => collection === into || collection === from;
  const isOnDatabase = /(db|database|client|conn|connection)$/i.test(
    lastName(ts.isCallExpression(receiver) ? receiver.expression : receiver) ?? '',
  );
  const mentionsOurs = descendants(call, ts.isStringLiteralLike).some(({ text }) => isOurs(text.split('.').at(-1)));
  if (name === 'collection') {
    const meaning = resolve(project, call);
    // The collections of a Mongoose connection get the upkeep from its schemas.
    const owner = resolve(project, receiver);
    const isByMongoose =
      owner.kind === 'library' && /^mongoose\b.*(\.connection|createConnection\(\))$/.test(owner.path);
    if (meaning.kind !== 'collection' || isByMongoose || ONLY_READS.test(nextInChain(call)?.name ?? ''))
      return undefined;
    return meaning.store.collection === undefined ? 'doubt' : isOurs(meaning.store.collection) ? 'site' : undefined;
  }
  if (name === 'createCollection')
    return mentionsOurs && !ts.isExpressionStatement(wrapped(call).parent.parent) ? 'doubt' : undefined;
  if (name === 'collections') return isOnDatabase ? 'doubt' : undefined;
  if (!/^(watch|command|bulkWrite|initialize\w+BulkOp|rename|drop)$/.test(name)) return undefined;
  const collection = storeOf(resolve(project, receiver))?.collection;
  if (name === 'watch') return collection === into || (!collection && isOnDatabase) ? 'doubt' : undefined;
  if (name === 'command')
    return isOnDatabase && (mentionsOurs || !ts.isObjectLiteralExpression(call.arguments[0] ?? call))
      ? 'doubt'
      : undefined;
  if (name === 'bulkWrite') return !collection && isOnDatabase ? 'doubt' : undefined;
  if (name === 'drop') return collection === from ? 'doubt' : undefined;
  return isOurs(collection) || (!collection && name !== 'rename') ? 'doubt' : undefined;
}

function isOtherCollection(project: Project, { call }: MethodCall, ours: string[]): boolean {
  const query = asQuery(project, call);
  return query?.driver === 'native' && !ours.includes(query.store.collection ?? '');
}

function mayWriteTo({ name, initializer }: ts.PropertyAssignment, ours: string[]): boolean {
  if (!/^\$(out|merge)$/.test(nameText(name) ?? '')) return false;
  const names = descendants(initializer, ts.isStringLiteralLike).map(({ text }) => text);
  return names.length === 0 || names.some((text) => ours.includes(text));
}

function isKept(site: ts.Node): boolean {
  return [site, wrapped(site).parent].some(
    (node) => ts.isCallExpression(node) && /^embeds\d*\.(on|in)$/.test(node.expression.getText()),
  );
}
