export type Library = typeof import('node-opcua-client');

/** Only thread.ts may: loading it blocks a thread for a second or more. */
export function loadLibrary(): Promise<Library> {
  // It prints warnings to standard output, the first while it loads. What matters in them comes back as an error too.
  process.env.NODEOPCUA_LOG_LEVEL ??= '0';
  return import('node-opcua-client');
}
