import path from 'node:path';
import type { Finding } from '../../analysis/finding';
import type { Frame } from '../../recording/records';
import type { FixView, Link, Place } from './model';

/** What a view needs from the user's source. A shell makes one from a project. */
export interface SourceView {
  root: string;
  read(file: string): string | undefined;
  placeOf(frame: Frame): Place | undefined;
  fixesOf(finding: Finding): FixView[];
}

export function linkTo(place: Place, root: string): Link {
  return { label: `${path.relative(root, place.file).replaceAll('\\', '/')}:${place.line}`, place };
}
