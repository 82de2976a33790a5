import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

const PACKAGE_ROOT = dirname(createRequire(import.meta.url).resolve('floorgate/package.json'));

/** A file that only the build makes. It is found from the package's root, so that the sources find it too. */
export const builtFile = (name: string): string => join(PACKAGE_ROOT, 'dist/gateway', name);
