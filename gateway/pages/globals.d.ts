declare module '*.css';

/** Whose pages these are. */
declare const PROGRAM: 'gateway' | 'hub';

/** Filled in by bundle.js from the built gateway. */
declare const GATEWAY: {
  rows: Record<import('../commands/table.js').CommandName, { route: string; role: import('../base/roles.js').Role }>;
  IMPORT_COLUMNS: Record<import('../formats/sheets/columns.js').ImportKind, { required: string[]; all: string[] }>;
  AUDIT_ACTIONS: typeof import('../../domain/audit/entry.js').AUDIT_ACTIONS;
  SCRAP_REASONS: typeof import('../../domain/tracking/serial.js').SCRAP_REASONS;
};
