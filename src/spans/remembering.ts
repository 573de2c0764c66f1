const MAX_KEY_CHARACTERS = 2 * 1024 ** 2;

/** A cache of bounded size, for work that most spans repeat. `isWorthKeeping` spares it values that will not be asked for again. */
export function remembering<Value>(
  isWorthKeeping?: (value: Value) => boolean,
): (key: string, make: () => Value) => Value {
  const known = new Map<string, Value>();
  let characters = 0;
  return (key, make) => {
    let value = known.get(key);
    if (value !== undefined || known.has(key)) return value as Value;
    value = make();
    if (isWorthKeeping && !isWorthKeeping(value)) return value;
    characters += key.length;
    if (characters > MAX_KEY_CHARACTERS) {
      known.clear();
      characters = key.length;
    }
    known.set(key, value);
    return value;
  };
}
