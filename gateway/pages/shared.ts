import { useLayoutEffect, useState } from 'preact/hooks';

/** A value that several components show. */
export class Shared<T> {
  #value: T;
  readonly #watchers = new Set<(value: T) => void>();

  constructor(value: T) {
    this.#value = value;
  }

  get value(): T {
    return this.#value;
  }

  set(value: T): void {
    if (value === this.#value) return;
    this.#value = value;
    for (const watcher of [...this.#watchers]) watcher(value);
  }

  /** Returns the way to stop watching. */
  watch(watcher: (value: T) => void): () => void {
    this.#watchers.add(watcher);
    return () => this.#watchers.delete(watcher);
  }
}

export function useShared<T>(shared: Shared<T>): T {
  const [, show] = useState(shared.value);
  useLayoutEffect(() => {
    show(() => shared.value);
    return shared.watch((value) => show(() => value));
  }, [shared]);
  return shared.value;
}

/** A value that this browser keeps between visits. */
export function remembered(key: string): Shared<string> {
  const shared = new Shared('');
  try {
    shared.set(localStorage.getItem(`floorgate.${key}`) ?? '');
    shared.watch((value) => localStorage.setItem(`floorgate.${key}`, value));
  } catch {
    // A kiosk may forbid storage. The value then lasts until the page is closed.
  }
  return shared;
}
