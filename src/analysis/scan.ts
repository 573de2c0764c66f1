import type ts from 'typescript';
import { effectFinder } from '../languages/javascript/effects/effects';
import { guessMethodsIn } from '../languages/javascript/effects/method-guesses';
import { asLoop, isConcurrent } from '../languages/javascript/loops/loops';
import { fieldResolversIn } from '../languages/javascript/loops/resolvers';
import { isHelperFile } from '../languages/javascript/parsing/helper-file';
import { descendants, lastName } from '../languages/javascript/parsing/nodes';
import { hasSyntaxErrors, type Project } from '../languages/javascript/parsing/project';
import type { CallPath } from '../languages/javascript/queries/call-path';
import { isSpared } from '../languages/javascript/queries/fetched-parameter';
import type { Query } from '../languages/javascript/queries/store-syntax';
import { dependsOnRow } from '../languages/javascript/queries/varying';
import { STORE_ANALYSES } from '../stores/for-analysis';
import { isChunking, varyingAt } from './evidence/repeats';
import type { Finding } from './finding';
import { isAfterFailure, isFollowedByExit, isNotPerRow, isPaging, isProbing } from './innocent-loops';
import { isSupporting, reachOf } from './reach';
import type { Rule } from './rule';
import { duplicateQuery } from './rules/duplicate-query';
import { nPlusOne } from './rules/n-plus-one';
import { writeLoop } from './rules/write-loop';
import type { Settings } from './settings';
import { type Site, siteOfCalls } from './sites/site';
import { isIgnoredPath, toFinding } from './to-finding';

export interface Scan {
  findings: Finding[];
  /** Files that could not be read, or that have syntax errors. */
  skipped: string[];
}

const PER_PARENT = 'for each parent of a GraphQL field';

/** The query loops that the source of `files` shows, without running anything. */
export function scanFiles(
  files: string[],
  project: Project,
  settings: Settings,
  onProgress?: (step: string, done: number, all: number) => void,
): Scan {
  const wanted = files.filter((file) => !isIgnoredPath(file, project, settings) && !isMinified(project.read(file)));
  const parsed = wanted
    .flatMap((file, at) => (onProgress?.('Reading files', at, wanted.length), project.parse(file) ?? []))
    .filter((source) => !hasSyntaxErrors(source));
  const sources = parsed.filter((source) => !isHelperFile(source));
  const effectsOf = effectFinder(project, guessMethodsIn(sources));
  const findings = new Map<string, Finding>();
  const seen = new Set<string>();

  /** `repeats` says when a query runs again with no loop of the app around it. */
  const consider = ({ query, calls }: CallPath, repeats?: string): void => {
    const site = siteOfCalls(query.call, query, calls);
    if (seen.has(site.key) || query.isFixed || isSpared({ query, calls }) || (!site.loop && !repeats)) return;
    seen.add(site.key);
    const rule = site.loop ? ruleOfLoop(project, site, query) : query.access === 'read' ? nPlusOne : undefined;
    const collection =
      (query.isOnDocument && query.access === 'read') || (repeats && repeats !== PER_PARENT)
        ? 'a referenced collection'
        : (query.store.collection ?? lastName(query.receiver) ?? 'a collection');
    const finding =
      rule &&
      toFinding(
        { rule, site, collection, commands: [], message: messageOf(rule, collection, site.loop ? undefined : repeats) },
        project,
        settings,
      );
    if (!finding) return;
    const reach = !site.loop && repeats === PER_PARENT ? 'request' : reachOf(project, site.loop?.node ?? query.call);
    findings.set(finding.id, {
      ...finding,
      callers: [],
      isConcurrent: site.loop ? isConcurrent(site.loop) : repeats === PER_PARENT,
      reach,
      isSetAside: isSupporting(reach) && !settings.showAll,
    });
  };
  for (const [at, source] of sources.entries()) {
    onProgress?.('Looking for loops', at, sources.length);
    const loops = descendants(source, (node): node is ts.Node => asLoop(node) !== undefined);
    for (const loop of loops) for (const path of effectsOf(loop).queries) consider(path);
    for (const resolver of fieldResolversIn(source))
      for (const path of effectsOf(resolver).queries) consider(path, PER_PARENT);
    for (const { query, when } of STORE_ANALYSES.flatMap((store) => store.innerLoopsIn?.(project, source) ?? []))
      consider({ query, calls: [] }, when);
  }
  const order = ({ query }: Finding) => `${query?.file} ${String(query?.line).padStart(9)}`;
  const readable = new Set(parsed.map(({ fileName }) => fileName));
  return {
    findings: [...findings.values()].sort((a, b) => order(a).localeCompare(order(b))),
    skipped: wanted.filter((file) => !readable.has(file)),
  };
}

function isMinified(text = ''): boolean {
  return text.length > 5000 && text.length / text.split('\n').length > 500;
}

function ruleOfLoop(project: Project, site: Site, query: Query): Rule | undefined {
  const { loop } = site;
  const varying = varyingAt(project, site);
  if (!loop || !varying || isChunking(varying, site) || isNotPerRow(project, loop, varying)) return undefined;
  const isOverCollections =
    !query.isOnDocument &&
    varying.others.some(({ node, restated }) => node === query.receiver && restated.uses.has(loop.node)) &&
    !query.store.collection;
  if (isOverCollections || isAfterFailure(site, query, loop) || isFollowedByExit(site, query)) return undefined;
  if (query.access === 'write')
    return /^(insertMany|bulkWrite|bulkSave|drop.*|initialize.*)$/.test(query.name) ? undefined : writeLoop;
  if (!loop.rows && isPaging(query, varying)) return undefined;
  if (loop.kind === 'while')
    return varying.keys.some(({ restated }) => restated.obstacles.every(({ kind }) => kind !== 'fresh')) &&
      !isProbing(site, query)
      ? nPlusOne
      : undefined;
  if (dependsOnRow(varying) || query.isOnDocument) return nPlusOne;
  // Behind a call, what is not traced to the row may still come from it.
  if (site.callsInLoop > 0) return nPlusOne;
  return loop.rows ? duplicateQuery : undefined;
}

function messageOf(rule: Rule, collection: string, when = 'in each turn of a loop'): string {
  const what =
    rule === writeLoop
      ? `A write to ${collection}`
      : rule === duplicateQuery
        ? `The same query on ${collection}`
        : `A look-up in ${collection}`;
  return `${what} ${when} (not measured)`;
}
