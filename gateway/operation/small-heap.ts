// V8 sizes its heap for the machine's memory, not for what the gateway keeps, which is about 25 MB.
// The usual flags are read only before any script runs; these two are read at each collection.
import { PerformanceObserver } from 'node:perf_hooks';
import { getHeapSpaceStatistics, setFlagsFromString } from 'node:v8';

/** Both halves. Less would promote the garbage of a busy commit; V8's own choice is four times this, or more. */
const YOUNG_BYTES = 8 * 2 ** 20;
/** Later versions may lack the flags, and would say so on standard error. */
const LAST_KNOWN_V8 = 13;

const youngBytes = (): number =>
  getHeapSpaceStatistics().find(({ space_name }) => space_name === 'new_space')?.space_size ?? YOUNG_BYTES;

/**
 * Call it before loading the program, whose modules would otherwise grow the young generation to its largest.
 * Call what it returns once they are loaded, to let real work grow it.
 */
export function keepHeapSmall(): () => void {
  if (Number.parseInt(process.versions.v8, 10) > LAST_KNOWN_V8) return () => {};
  let growth = 1;
  setFlagsFromString(`--semi-space-growth-factor=${growth}`);
  setFlagsFromString('--heap-growing-percent=30');
  const observer = new PerformanceObserver(() => {
    const wanted = youngBytes() < YOUNG_BYTES ? 2 : 1;
    if (wanted !== growth) setFlagsFromString(`--semi-space-growth-factor=${wanted}`);
    growth = wanted;
  });
  return () => observer.observe({ type: 'gc' });
}
