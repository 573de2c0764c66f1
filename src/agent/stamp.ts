export interface Stamp<T> {
  get(object: unknown): T | undefined;
  set(object: object, value: T): void;
}

class Lender {
  constructor(object: object) {
    return object;
  }
}

/**
 * Keeps a value on the app's objects where nothing can see it, like a WeakMap but far cheaper to collect.
 * A base constructor that returns its argument lends that object to the subclass, which adds a private field to it.
 */
export function createStamp<T>(): Stamp<T> {
  return class Stamped extends Lender {
    #value: T | undefined;

    static get(object: unknown): T | undefined {
      return typeof object === 'object' && object !== null && #value in object ? object.#value : undefined;
    }

    static set(object: object, value: T): void {
      (#value in object ? object : new Stamped(object)).#value = value;
    }
  };
}
