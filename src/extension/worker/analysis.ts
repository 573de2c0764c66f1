// This module and scan.ts need the TypeScript compiler. They are loaded at the first analysis.
import type { Finding } from '../../analysis/finding';
import { costOf, findFindings } from '../../analysis/findings';
import { placeOfFrame } from '../../analysis/sites/frames';
import type { Project } from '../../languages/javascript/parsing/project';
import { InputError } from '../../platform/input-error';
import type { Recording } from '../../recording/recording';
import type { FixOffer, FixPlan } from '../../refactor/fix';
import { offerFixes, planFixes } from '../../refactor/fixes';
import { whyPackageIsMissing } from '../../refactor/helpers/helper-package';
import { planIgnore } from '../../refactor/ignore';
import { findingCards } from '../../report/view/finding-card';
import type { FindingCard } from '../../report/view/model';
import type { SourceView } from '../../report/view/source-view';
import { openDiskProject } from '../../workspace/disk-project';
import { rootFor } from '../../workspace/root';
import { diskReader } from '../../workspace/source-files';
import { pathKey } from '../paths';
import type { HeldRecording } from './held-recording';
import { scanWorkspace, sourcesIn } from './scan';
import { settingsScopes } from './settings-scopes';

export type PlanOrder =
  | { type: 'one'; finding: string; kind: string }
  | { type: 'all'; findings: string[] }
  | { type: 'ignore'; finding: string; reason: string };

type Subject = Pick<HeldRecording, 'recording' | 'isScan'>;

export interface Sources {
  /** Nothing outside these is read. */
  folders: string[];
  /** Documents that stand in for the files on disk, by `pathKey`. */
  texts: Map<string, string>;
}

export interface Analysis {
  sources: Sources;
  project: Project;
  source: SourceView;
  findings: Finding[];
  cards: FindingCard[];
  /** Mistakes in the settings. */
  problems: string[];
}

/** While the source stays as it was, the project and the fixes on offer are taken over from the last analysis. */
export function analyseRecording(subject: Subject, sources: Sources, last?: Analysis): Analysis {
  const { recording } = subject;
  const root = rootFor(recording, sources.folders);
  const { project, source } =
    last?.sources === sources && last.source.root === root ? last : viewOf(recording, sources, root);
  const { findings, problems } = findWithSettings(subject, project, sources, root);
  const cards = findingCards(recording, findings, source);
  const importers = filesWithPackageHelpers(findings, root, sources);
  const missing = new Set(importers.flatMap((file) => whyPackageIsMissing(project, file) ?? []));
  return { sources, project, source, findings, cards, problems: [...problems, ...missing] };
}

export function planOrder(subject: Subject, sources: Sources, order: PlanOrder): FixPlan {
  const { recording } = subject;
  const root = rootFor(recording, sources.folders);
  const { project } = viewOf(recording, sources, root);
  const wanted = order.type === 'all' ? order.findings : [order.finding];
  const { findings: all } = findWithSettings(subject, project, sources, root);
  const findings = all.filter(({ id, isStale }) => wanted.includes(id) && !isStale);
  if (!findings[0])
    throw new InputError(
      subject.isScan
        ? 'The code has changed since it was scanned.'
        : 'The code has changed since it was recorded. Load the page again for new findings.',
    );
  if (order.type === 'ignore') return planIgnore(findings[0], project, order.reason);
  const kind = order.type === 'one' ? order.kind : undefined;
  const isFromPackage = filesWithPackageHelpers(findings, root, sources).length === findings.length;
  return planFixes(findings, project, kind, isFromPackage ? 'package' : 'copy');
}

/** The file of each finding that falls under `"helpers": "package"`. */
function filesWithPackageHelpers(findings: Finding[], root: string, { folders }: Sources): string[] {
  const files = findings.map(({ query }) => query?.file ?? `${root}/package.json`);
  const { scopes } = settingsScopes([...new Set(files)], root, folders);
  const importing = scopes.filter(({ settings }) => settings.helpers === 'package');
  return files.filter((file) => importing.some(({ covers }) => covers(file)));
}

function viewOf(
  recording: Recording,
  { folders, texts }: Sources,
  root: string,
): { project: Project; source: SourceView } {
  const readDisk = diskReader(folders);
  const read = (file: string): string | undefined => {
    // The disk goes first, because its reader knows which paths lead out of the workspace.
    const saved = readDisk(file);
    return saved === undefined ? undefined : (texts.get(pathKey(file)) ?? saved);
  };
  const project = openDiskProject(root, read, () => sourcesIn(folders));
  const offers = new Map<string, FixOffer[]>();
  const fixesOf = (finding: Finding): FixOffer[] => {
    const key = JSON.stringify({ ...finding, occurrences: undefined });
    if (!offers.has(key)) offers.set(key, offerFixes(finding, project));
    return offers.get(key) ?? [];
  };
  return { project, source: { root, read, fixesOf, placeOf: (frame) => placeOfFrame(recording, project, frame) } };
}

function findWithSettings(
  { recording, isScan }: Subject,
  project: Project,
  sources: Sources,
  root: string,
): Pick<Analysis, 'findings' | 'problems'> {
  if (isScan) return scanWorkspace(project, root, sources.folders);
  const files = new Set([...recording.sources.values()].map(({ file }) => file));
  const { scopes, problems } = settingsScopes([...files], root, sources.folders);
  const findings = scopes.flatMap(({ settings, covers }) =>
    findFindings(recording, project, settings).filter(({ query }) => covers(query?.file)),
  );
  return { findings: scopes.length > 1 ? findings.sort((a, b) => costOf(b) - costOf(a)) : findings, problems };
}
