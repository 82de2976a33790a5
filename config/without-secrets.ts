// A configuration as it may be shown to anyone who reads the audit log.

const ALWAYS_SECRET = new Set(['password', 'username', 'passphrase', 'token']);

const isSecret = (key: string, value: unknown): boolean =>
  ALWAYS_SECRET.has(key) || (key === 'url' && /[@?]/.test(String(value)));

/** A station stands under its id, which outlasts its place in the list. */
function withoutSecrets(value: unknown, path: string[]): unknown {
  if (Array.isArray(value)) return value.map((item, at) => withoutSecrets(item, [...path, String(item?.id ?? at)]));
  if (typeof value === 'object' && value !== null) {
    return Object.fromEntries(
      Object.entries(value).map(([key, child]) => [key, withoutSecrets(child, [...path, key])]),
    );
  }
  if (value === undefined || value === null || !isSecret(path.at(-1) ?? '', value)) return value;
  return { env: ['FLOORGATE', ...path].join('_').replace(/\W/g, '_').toUpperCase() };
}

/** YAML that loads as the same configuration, once each secret is in the environment variable that stands in its place. */
export async function configurationText(written: unknown): Promise<string> {
  const { stringify } = await import('yaml');
  const style = { defaultStringType: 'QUOTE_DOUBLE', defaultKeyType: 'PLAIN', lineWidth: 0 } as const;
  return stringify(withoutSecrets(written ?? {}, []), style);
}
