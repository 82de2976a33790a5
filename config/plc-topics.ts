// The topics that a PLC publishes on: one, several, or those that a filter takes.

type Topics = { topic?: string | string[]; replyTopic?: string } | undefined;

export const topicsOf = (plc: Topics): string[] => [plc?.topic ?? []].flat();

export const hasWildcard = (filter: string): boolean => /[+#]/.test(filter);

/** Whether some topic fits both filters. */
export function overlap(one: string, other: string): boolean {
  const [a, b] = [one.split('/'), other.split('/')];
  for (let at = 0; at < Math.max(a.length, b.length); at++) {
    if (a[at] === '#' || b[at] === '#') return true;
    if (a[at] === undefined || b[at] === undefined) return false;
    if (a[at] !== b[at] && a[at] !== '+' && b[at] !== '+') return false;
  }
  return true;
}

/** A filter takes neither the station's own replies nor the gateway's topics, which start with `prefix`. */
export function publishesOn(plc: Topics, topic: string, prefix: string): boolean {
  if (plc?.topic === undefined || topic === plc.replyTopic) return false;
  const fits = (own: string): boolean =>
    own === topic || (hasWildcard(own) && !topic.startsWith(prefix) && overlap(own, topic));
  return typeof plc.topic === 'string' ? fits(plc.topic) : plc.topic.some(fits);
}
