import fs from 'node:fs';
import path from 'node:path';
import { decode } from '../../platform/encoding';
import { outlineOf } from '../../recording/line-digests';
import type { Tables } from '../tables';

interface Version {
  source: number;
  indents: number[];
  changedAtUs: number;
}

/**
 * The workspace's files as they were when spans first named them, and after each later edit. With their digests a
 * finding follows its line through edits. Nothing proves that this is the text that ran.
 */
export interface SourceVersions {
  /** The time of the last known edit before a span's start. Spans with the same era see the same versions. */
  eraOf(startUs: number): number;
  /** Undefined if the file cannot be read. */
  versionOf(file: string, era: number): Version | undefined;
}

const CHECK_MS = 100;

export function createSourceVersions(root: string, tables: Tables): SourceVersions {
  const files = new Map<string, Version[]>();
  const edits: number[] = [];
  let checkedAtMs = 0;

  /** Adds the file's present version, if that is new. */
  function refresh(file: string, versions: Version[]): void {
    try {
      const changedAtUs = fs.statSync(path.join(root, file)).mtimeMs * 1000;
      if (changedAtUs === versions.at(-1)?.changedAtUs) return;
      const { lineDigests, indents } = outlineOf(decode(fs.readFileSync(path.join(root, file))).text);
      const source = tables.source(`${file} ${lineDigests.join()}`, { file, lineDigests }).id;
      if (versions.push({ source, indents, changedAtUs }) > 1) edits.push(changedAtUs);
    } catch {
      // Removed, or in the middle of being saved. The versions that we have still stand.
    }
  }

  return {
    eraOf(startUs) {
      if (performance.now() - checkedAtMs > CHECK_MS) {
        files.forEach((versions, file) => refresh(file, versions));
        checkedAtMs = performance.now();
      }
      return edits.reduce((era, editUs) => (editUs <= startUs ? Math.max(era, editUs) : era), 0);
    },
    versionOf(file, era) {
      const versions = files.get(file) ?? [];
      if (versions.length === 0) refresh(file, versions);
      files.set(file, versions);
      return versions.findLast(({ changedAtUs }) => changedAtUs <= era) ?? versions[0];
    },
  };
}
