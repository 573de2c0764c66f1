import type { Budget } from '../../analysis/budgets';
import type { Settings } from '../../analysis/settings';

export const REPORT_FORMATS = ['text', 'json', 'sarif', 'html', 'otlp'] as const;

export interface ReportOptions {
  format: (typeof REPORT_FORMATS)[number];
  values: boolean;
}

export interface FixOptions {
  finding?: string;
  with?: string;
  helpers?: Settings['helpers'];
  write?: boolean;
  format: string;
}

export interface ScanOptions extends FixOptions {
  format: 'text' | 'json' | 'sarif';
  fix?: boolean;
  all?: boolean;
}

export interface UpdateHelpersOptions {
  write?: boolean;
}

export interface CheckOptions {
  baseline?: string;
  updateBaseline?: boolean;
  maxRoundTrips?: Budget[];
}
