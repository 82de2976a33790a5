// The parts of the docs that are written from the built program. Each stands between two marks in its page.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { commands } from '../../dist/gateway/commands/table.js';
import { topicRights } from '../../dist/gateway/interfaces/access/topics.js';
import { fixedChannels } from '../../dist/gateway/interfaces/api-docs/asyncapi.js';
import { ROOT } from '../support/tools.js';
import { gatewayKeys, hubKeys } from './config-keys.js';
import { code, table } from './markdown.js';

const commandTable = () =>
  table(
    ['Command', 'Route', 'Role', 'Does'],
    [...commands].map(([name, { route, role, summary }]) => [code(name), code(route), role, summary]),
  );

/** Who has a right to a topic, as the embedded broker works it out. */
function whoMay(right, topic) {
  const may = (role) => topicRights({ role, stations: ['<id>'] }, '', { find: () => undefined })[right](topic);
  const least = ['viewer', 'operator', 'supervisor'].find(may);
  return `${may('device') ? `${topic.startsWith('station/') ? 'its' : 'a'} device; ` : ''}${least} and up`;
}

function topicTable() {
  const exchange = [
    { topic: 'request/<command>', action: 'receive', summary: '`{ requestId, ...input }`' },
    {
      topic: 'response/<command>',
      action: 'send',
      summary: '`{ requestId, ok: true, data }` or `{ requestId, ok: false, error: { code, message } }`',
    },
  ];
  const rows = [...Object.values(fixedChannels()), ...exchange].map(({ action, summary, retain, only, ...channel }) => {
    const topic = channel.topic.replace('{id}', '<id>');
    const local = (right) => (only === 'upstream' ? '' : whoMay(right, topic));
    const publisher = action === 'send' ? 'the gateway' : local('publishes') || 'the hub, or another consumer';
    return [code(topic), summary + (retain ? '. Retained' : ''), only ?? 'both', publisher, local('hears')];
  });
  return table(['Topic', 'Holds', 'Broker', 'Published by', 'Read by'], rows);
}

const PAGES = {
  'docs/api.md': { commands: commandTable, topics: topicTable },
  'docs/config-keys.md': { gateway: gatewayKeys, hub: hubKeys },
};

/** Each page as it is, and as it should be. */
export const generatedPages = () =>
  Object.entries(PAGES).map(([name, parts]) => {
    const file = join(ROOT, name);
    const text = readFileSync(file, 'utf8');
    const fresh = Object.entries(parts).reduce((page, [part, write]) => {
      const marks = new RegExp(`(<!-- npm run docs: ${part} -->)[^]*?(<!-- end -->)`);
      if (!marks.test(page)) throw new Error(`${name} has lost its marks for ${part}`);
      return page.replace(marks, (_, start, end) => `${start}\n\n${write()}\n\n${end}`);
    }, text);
    return { name, file, text, fresh };
  });
