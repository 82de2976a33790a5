export type Library = typeof import('node-opcua-client');

/** About 65 MB once loaded, so only a gateway with an OPC UA station does. */
export function loadLibrary(): Promise<Library> {
  // It prints warnings to standard output, the first while it loads. What matters in them comes back as an error too.
  process.env.NODEOPCUA_LOG_LEVEL ??= '0';
  return import('node-opcua-client');
}
