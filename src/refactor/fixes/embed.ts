import ts from 'typescript';
import type { EmbedDeclaration } from '../../runtime/embed-declaration';
import { fieldOfSchema } from '../../syntax/mongo/schemas';
import { contains } from '../../syntax/nodes';
import { writeLoopPlan } from '../batching/write-plan';
import { claim, type Draft, embedsName, wrapInside } from '../edit/draft';
import { usesImportSyntax } from '../edit/helper-imports';
import { quoted, styleOf } from '../edit/style';
import { adviceOn, costsOf } from '../embedding/advice';
import { declarationsNear, declareEmbed, openEmbeds } from '../embedding/declarations';
import { writeSelection } from '../embedding/fields';
import { type Relation, relationOf } from '../embedding/relation';
import { addCopyToType, addPlugin, documentTypeOf } from '../embedding/schemas';
import { canShareImports, driverSitesOf } from '../embedding/sites';
import type { Refusal } from '../fix';
import { isRefusal, type Refactoring, refuse, type Subject } from '../refactoring';

/**
 * Keeps a copy of what a loop looks up in the loop's own rows, and keeps the copy true.
 *
 *                                                 postSchema.plugin(embeds.copy('postAuthor'));
 *                                                 userSchema.plugin(embeds.upkeep);
 *
 *     for (const post of posts) {                 const authors = embeds.orElse(prefetch(posts, (post) => post.author));
 *       const author = await               →      for (const post of posts) {
 *         User.findById(post.author);               const author = await fromBatch(authors, User.findById(post.author).select('name'));
 */
export const embed: Refactoring = {
  kind: 'embed',
  rule: 'n-plus-one',
  isPreferred: false,
  promise: 'The same answers, from a copy that every write of this app keeps true.',
  title: ({ collection, parent }) => `Embed ${collection}${parent ? ` in ${parent.collection}` : ''}`,
  prepare(subject) {
    const relation = relationOf(subject);
    if (isRefusal(relation)) return relation;
    const { declaration, parent, traffic } = relation;
    // Reading every file is slow, and with Mongoose seldom ends in a refusal, so there it waits until the fix is taken.
    const early = parent.driver === 'native' ? reachOf(subject, relation) : undefined;
    if (early && isRefusal(early)) return early;

    const advice = adviceOn(declaration, traffic);
    return {
      title: titleOf(declaration),
      advice,
      promise: `${advice} ${costsOf(declaration)}`,
      roundTripsLeft: 0,
      write(draft) {
        const reach = early ?? reachOf(subject, relation);
        return isRefusal(reach) ? reach : writeEmbed(draft, subject, relation, reach);
      },
    };
  },
};

/** Where else in the project the embed has to go. */
interface Reach {
  sites: ts.Expression[];
  /** The file whose language and module style new files take. */
  model: ts.SourceFile;
}

function reachOf({ project, path }: Subject, { declaration, parent, plan }: Relation): Reach | Refusal {
  const home = (parent.store.schema ?? parent.call).getSourceFile();
  const sites = driverSitesOf(project, declaration, home);
  if (isRefusal(sites)) return sites;
  const importers = [parent.store.schema, path.query.store.schema, plan.statement, ...sites].flatMap(
    (node) => node ?? [],
  );
  // A CommonJS module can be imported from both kinds.
  const model = importers.map((node) => node.getSourceFile()).find((source) => !usesImportSyntax(source)) ?? home;
  const declared = declarationsNear(project, home)?.getSourceFile() ?? model;
  const stranger = importers.find(
    (node) =>
      !canShareImports(project, node.getSourceFile(), home) ||
      (usesImportSyntax(declared) && !usesImportSyntax(node.getSourceFile())),
  );
  if (stranger)
    return refuse(
      'The loop and both models must import one new file, and this one is in another package, language or module style. Take the prefetch instead.',
      stranger,
    );
  const moved = plan.rows.kind === 'expression' ? undefined : plan.rows.rows;
  if (moved && sites.some((site) => contains(moved, site)))
    return refuse('Put the rows of this loop in a variable, and the embed can be made.', moved);
  return { sites, model };
}

function titleOf({ into, from, count, fields = [] }: EmbedDeclaration): string {
  const what = count
    ? `the number of ${from}`
    : fields.length > 0
      ? `the ${fields.join(', ')} of ${from}`
      : `the ids of ${from}`;
  return `Embed ${what} in ${into}`;
}

function writeEmbed(draft: Draft, subject: Subject, relation: Relation, { sites, model }: Reach): void {
  const { project, path } = subject;
  const { declaration, parent, plan, lookUp, selection } = relation;
  const embeds = (draft.embeds ??= openEmbeds(project, model));
  const namesBefore = new Set(embeds.added.keys());
  const name = declareEmbed(embeds, declaration);

  writeLoopPlan(draft, subject, plan, (group, call) =>
    group.parent ? call : `${embedsName(draft, plan.statement)}.orElse(${call})`,
  );
  if (claim(draft, path.query.call.expression)) writeSelection(draft, path.query, lookUp, selection);
  for (const site of sites)
    if (claim(draft, site.getLastToken() ?? site)) wrapInside(draft, site, `${embedsName(draft, site)}.on(`, ')');

  const [holder, source] = [parent.store.schema, path.query.store.schema];
  if (holder) {
    const plugin = () => `${embedsName(draft, holder)}.copy(${quoted(name, styleOf(holder.getSourceFile()))})`;
    addPlugin(draft, holder, plugin, new RegExp(`\\.copy\\(.${name}.\\)`));
    if (!declaration.on && /^(\{\s*type:\s*)?\[/.test(fieldOfSchema(parent.store, declaration.key)?.getText() ?? ''))
      embeds.helpers.add('manyToMany');
  }
  if (source) addPlugin(draft, source, () => `${embedsName(draft, source)}.upkeep`, /\bembeds\d*\./);
  const typed = holder ?? sites.filter(ts.isCallExpression).find((site) => contains(parent.receiver, site));
  const type = typed && embeds.added.has(name) && !namesBefore.has(name) && documentTypeOf(project, typed);
  if (type) addCopyToType(draft, type, name, declaration, path.query.store);
}
