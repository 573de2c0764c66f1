import type ts from 'typescript';
import { claim, type Draft, wrapInside } from '../../../languages/javascript/edit/draft';
import { usesImportSyntax } from '../../../languages/javascript/edit/imports';
import { quoted, styleOf } from '../../../languages/javascript/edit/style';
import { contains, type MethodCall } from '../../../languages/javascript/parsing/nodes';
import { whyNotEditable } from '../../../refactor/editable';
import type { Refusal } from '../../../refactor/fix';
import { isRefusal, type Refactoring, refuse, type Subject } from '../../../refactor/refactoring';
import type { EmbedDeclaration } from '../helpers/embeds/declaration';
import { adviceOn, costsOf } from './embedding/advice';
import {
  declarationsNear,
  declareEmbed,
  embedFiles,
  fieldNameOf,
  homeOfEmbeds,
  migrationOf,
  whyHelperIsOld,
} from './embedding/declarations';
import { embedsName, embedsOf, startEmbeds } from './embedding/embeds-draft';
import { isListField } from './embedding/models';
import { addToSelection, writeRead } from './embedding/read';
import { type Relation, relationOf } from './embedding/relation';
import { writeHandovers } from './embedding/rows';
import { addCopyToSchema, addCopyToType, addUpkeep, documentTypeOf } from './embedding/schemas';
import { canShareImports, driverSitesOf } from './embedding/sites';
import { whyCollectionsUnfit } from './embedding/unseen-writes';

/**
 * Keeps a copy of what a loop looks up in the loop's own rows, and keeps the copy true.
 *
 *     const postSchema = new Schema({             const postSchema = new Schema({
 *       author: ObjectId,                           author: ObjectId,
 *     });                                           authorSummary: Object,
 *                                          →      });
 *                                                 postSchema.plugin(embeds.upkeep);
 *
 *     await User.findById(post.author);           await User.findById(post.author).select('name').setOptions(embeds.from(post, 'authorSummary'));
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
  finish(project, draft) {
    const embeds = embedsOf(draft);
    return embeds && { changes: embedFiles(project, draft, embeds), migration: migrationOf(project, embeds) };
  },
};

/** Where else in the project the embed has to go. */
interface Reach {
  sites: MethodCall[];
  /** The file whose language and module style new files take. */
  model: ts.SourceFile;
}

function reachOf({ project }: Subject, { declaration, query, parent }: Relation): Reach | Refusal {
  const home = (parent.store.schema ?? parent.call).getSourceFile();
  const sites = whyCollectionsUnfit(project, declaration) ?? driverSitesOf(project, declaration, home);
  if (isRefusal(sites)) return sites;
  const importers = [parent.store.schema, query.store.schema, query.call, ...sites.map(({ call }) => call)].flatMap(
    (node) => node ?? [],
  );
  // A CommonJS module can be imported from both kinds.
  const model = importers.map((node) => node.getSourceFile()).find((source) => !usesImportSyntax(source)) ?? home;
  const existing = declarationsNear(project, home);
  const declared = existing?.getSourceFile() ?? model;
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
  for (const node of [...importers, parent.call]) {
    const reason = whyNotEditable(project, node.getSourceFile().fileName);
    if (reason) return refuse(reason, node);
  }
  return whyHelperIsOld(project, existing) ?? { sites, model };
}

function titleOf({ into, from, count, fields = [] }: EmbedDeclaration): string {
  const what = count
    ? `the number of ${from}`
    : fields.length > 0
      ? `the ${fields.join(', ')} of ${from}`
      : `the ids of ${from}`;
  return `Embed ${what} in ${into}`;
}

function writeEmbed(draft: Draft, { project }: Subject, relation: Relation, { sites, model }: Reach): Refusal | void {
  const { declaration, query, parent, parentSelection, row, lookUp, selection } = relation;
  if (!claim(draft, query.call))
    return refuse('Another loop has this query read its own copy. Give each loop a query of its own.', query.call);
  const embeds = embedsOf(draft) ?? startEmbeds(draft, homeOfEmbeds(project, model));
  const holdsList = isListField(parent.store, declaration.key);
  const isList =
    holdsList ||
    (lookUp.result !== 'document' &&
      declaration.limit !== 1 &&
      Boolean(declaration.on ?? lookUp.result === 'documents'));
  const { name, field } = declareEmbed(project, embeds, declaration, fieldNameOf(declaration, isList));

  const named = quoted(field, styleOf(query.call.getSourceFile()));
  writeRead(draft, query, lookUp, selection, `${embedsName(draft, query.call)}.from(${row.text}, ${named})`);
  writeHandovers(draft, row);
  if (parentSelection) addToSelection(draft, parentSelection, field);
  for (const { call, receiver } of sites)
    if (claim(draft, call.expression)) wrapInside(draft, receiver, `${embedsName(draft, call)}.in(`, ')');
  if (sites.length > 0) embeds.helpers.add('createDriverEmbeds');
  if (holdsList && !declaration.on) embeds.helpers.add('manyToMany');

  const holder = parent.store.schema;
  for (const schema of [holder, query.store.schema]) if (schema) addUpkeep(draft, schema);
  const typed = holder ?? sites.find(({ call }) => contains(parent.receiver, call))?.call;
  const type = typed && documentTypeOf(project, typed);
  if (!embeds.added.has(name)) return;
  embeds.schemaEdits.set(name, (final, declared) => {
    if (holder) addCopyToSchema(final, holder, type, declared, query.store);
    if (type) addCopyToType(final, type, declared, query.store);
  });
}
