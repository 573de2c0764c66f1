import type { Project } from '../../languages/javascript/parsing/project';
import type { Recording } from '../../recording/recording';
import type { ShapeRecord } from '../../recording/records';
import { lineSite } from './line-site';
import { type Site, siteOfStack } from './site';

/** Where spans come from. */
export interface Origin {
  service: string;
  /** The route that the service was answering. */
  route: string;
  language?: string;
  isDjango: boolean;
}

/**
 * The site of a span. One line can send several queries, as a template does, and many spans have no line at all.
 * So `what` was sent is part of the site, and without a line the route is too.
 */
export function tracedSite(
  recording: Recording,
  project: Project,
  stack: number | undefined,
  origin: Origin,
  what: unknown[],
): Site {
  const frames = recording.stacks.get(stack ?? NaN)?.frames;
  const site = project.memo('line site', frames, () => lineSite(recording, project, frames ?? []));
  const subject = JSON.stringify(site.place ? what : [origin.service, origin.route, ...what]);
  return { ...site, key: `${site.key} ${subject}`, subject };
}

/** A query that the source shows is read as in a recording of our own. */
export function tracedQuerySite(
  recording: Recording,
  project: Project,
  stack: number | undefined,
  origin: Origin,
  { system, collection, command, access, template }: ShapeRecord,
): Site {
  const parsed = siteOfStack(recording, project, stack);
  if (parsed.query?.system === system) return parsed;
  // A save writes only the fields that changed.
  const form = access === 'write' && parsed.place ? [] : [template];
  return tracedSite(recording, project, stack, origin, [system, collection, command, ...form]);
}
