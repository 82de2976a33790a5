import type { Dialect } from '../database.js';

/** Part of migration 3. Each statement ends in a semicolon. */
export const plantTables = (_dialect: Dialect): string => '';
