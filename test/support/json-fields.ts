/** The dotted path of each value in parsed JSON, without list positions, sorted. */
export function fieldsOf(value: unknown, path = ''): string[] {
  if (typeof value !== 'object' || value === null) return [path];
  const inner = Object.entries(value).flatMap(([name, member]) =>
    fieldsOf(member, Array.isArray(value) ? path : path ? `${path}.${name}` : name),
  );
  return [...new Set(inner)].sort();
}
