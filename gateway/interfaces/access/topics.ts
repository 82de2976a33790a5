// Which topics of the embedded broker a credential may use. It is worked out once, when the client connects.

import { overlap, publishesOn, topicsOf } from '../../../config/plc-topics.js';
import { type Grant, meets } from '../../base/roles.js';
import type { Cell } from '../../cell/cell.js';

/** What only the gateway publishes is refused to everyone, elsewhere. Requests are judged by the command table. */
export interface TopicRights {
  publishes(topic: string): boolean;
  hears(topic: string): boolean;
  subscribes(filter: string): boolean;
}

const always = (): boolean => true;

export function topicRights(grant: Grant, prefix: string, cell: Pick<Cell, 'find'>): TopicRights {
  if (meets(grant, 'operator')) return { publishes: always, hears: always, subscribes: always };
  const requests = `${prefix}request/`;
  const isRequest = (topic: string): boolean => topic.startsWith(requests);
  if (meets(grant, 'viewer')) return { publishes: isRequest, hears: always, subscribes: always };

  const stations = grant.stations ?? [];
  const branches = stations.map((id) => `${prefix}station/${id}/`);
  const inBranch = (topic: string): boolean => branches.some((branch) => topic.startsWith(branch));
  // Looked up each time, since a reload may give a PLC's fixed topic to another station.
  const plcs = () => stations.map((id) => cell.find(id)?.config.plc);
  const isPlcs = (topic: string): boolean => plcs().some((plc) => publishesOn(plc, topic, prefix));
  const replyTopics = (): string[] => plcs().flatMap((plc) => plc?.replyTopic ?? []);
  return {
    publishes: (topic) => inBranch(topic) || isRequest(topic) || isPlcs(topic),
    hears: (topic) => inBranch(topic) || isPlcs(topic) || replyTopics().includes(topic),
    subscribes: (filter) =>
      [...branches, `${prefix}response/`].some((branch) => overlap(filter, `${branch}#`)) ||
      [...plcs().flatMap(topicsOf), ...replyTopics()].some((own) => overlap(filter, own)),
  };
}
