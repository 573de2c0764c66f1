import { isIdLike } from './secrets';

/** A URL's path with `:id` for each id: the name of a request whose route is not known. */
export function generalPath(url: string): string {
  const [path = ''] = url.split('?', 1);
  return path.replace(/[^/]+/g, (segment) => (isIdLike(segment) ? ':id' : segment)) || '/';
}
