const MAX_KEY_CHARACTERS = 2 * 1024 ** 2;

/** A cache of bounded size, for work that most spans repeat. */
export function remembering<Value>(): (key: string, make: () => Value) => Value {
  const known = new Map<string, Value>();
  let characters = 0;
  return (key, make) => {
    let value = known.get(key);
    if (value !== undefined || known.has(key)) return value as Value;
    value = make();
    characters += key.length;
    if (characters > MAX_KEY_CHARACTERS) {
      known.clear();
      characters = key.length;
    }
    known.set(key, value);
    return value;
  };
}
