import type { Severity } from './finding';

export const HELPER_SOURCES = ['copy', 'package'] as const;

/** The content of `roundtrip.config.json`, with the defaults filled in. */
export interface Settings {
  thresholds: {
    /** Repeats that make a loop when their keys came from one path of one earlier reply. */
    repeatsWithLineage: number;
    /** Repeats that make a loop otherwise. */
    repeats: number;
    /** Rows read, counted or skipped that make a read unbounded. */
    largeRead: number;
  };
  /** Patterns of request names, in which `*` stands for any text: `GET /health*`. */
  ignoreRoutes: string[];
  /** Globs of source files, relative to the project's folder. */
  ignorePaths: string[];
  /** Whether a scan lists the loops in tests, seeds, migrations and scripts, which it otherwise sums up. */
  showAll: boolean;
  rules: Partial<Record<string, Severity | 'off'>>;
  /** Whether fixes copy their helpers into the project, or import them from this package. */
  helpers: (typeof HELPER_SOURCES)[number];
}

export const DEFAULT_SETTINGS: Settings = {
  thresholds: { repeatsWithLineage: 2, repeats: 5, largeRead: 1000 },
  ignoreRoutes: [],
  ignorePaths: [],
  showAll: false,
  rules: {},
  helpers: 'copy',
};
