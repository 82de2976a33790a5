// Which topics of the embedded broker a credential may use. It is worked out once, when the client connects.

import { type Grant, meets } from '../../base/roles.js';
import type { Cell } from '../../cell/cell.js';

/** What only the gateway publishes is refused to everyone, elsewhere. Requests are judged by the command table. */
export interface TopicRights {
  publishes(topic: string): boolean;
  hears(topic: string): boolean;
  subscribes(filter: string): boolean;
}

const always = (): boolean => true;

/** Whether some topic fits both filters. */
function overlap(one: string, other: string): boolean {
  const [a, b] = [one.split('/'), other.split('/')];
  for (let at = 0; at < Math.max(a.length, b.length); at++) {
    if (a[at] === '#' || b[at] === '#') return true;
    if (a[at] === undefined || b[at] === undefined) return false;
    if (a[at] !== b[at] && a[at] !== '+' && b[at] !== '+') return false;
  }
  return true;
}

export function topicRights(grant: Grant, prefix: string, cell: Pick<Cell, 'find'>): TopicRights {
  if (meets(grant, 'operator')) return { publishes: always, hears: always, subscribes: always };
  const requests = `${prefix}request/`;
  const isRequest = (topic: string): boolean => topic.startsWith(requests);
  if (meets(grant, 'viewer')) return { publishes: isRequest, hears: always, subscribes: always };

  const stations = grant.stations ?? [];
  const branches = stations.map((id) => `${prefix}station/${id}/`);
  const inBranch = (topic: string): boolean => branches.some((branch) => topic.startsWith(branch));
  // Looked up each time, since a reload may give a PLC's fixed topic to another station.
  const fixed = (key: 'topic' | 'replyTopic', fits: (topic: string) => boolean): boolean =>
    stations.some((id) => {
      const topic = cell.find(id)?.config.plc?.[key];
      return topic !== undefined && fits(topic);
    });
  const eitherFixed = (fits: (topic: string) => boolean): boolean => fixed('replyTopic', fits) || fixed('topic', fits);
  return {
    publishes: (topic) => inBranch(topic) || isRequest(topic) || fixed('topic', (own) => own === topic),
    hears: (topic) => inBranch(topic) || eitherFixed((own) => own === topic),
    subscribes: (filter) =>
      [...branches, `${prefix}response/`].some((branch) => overlap(filter, `${branch}#`)) ||
      eitherFixed((own) => overlap(filter, own)),
  };
}
