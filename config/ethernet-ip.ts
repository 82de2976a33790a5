import { z } from 'zod';
import { handshakeShape, measuredTags, namedTags, tagMap, tcpPort } from './handshake.js';
import { complain } from './line.js';

const MEMBER = String.raw`[A-Za-z_][\w:]*(\[\d{1,9}(,\d{1,9}){0,2}\])?`;
const TAG = new RegExp(String.raw`^(?=.{1,200}$)${MEMBER}(\.${MEMBER})*$`);

const tag = z.string().regex(TAG, 'must be a tag, such as Leak.Request or Program:Main.Cell[2].Request, and no bit');

export const ethernetIpSchema = z
  .strictObject({
    host: z.string().min(1),
    port: tcpPort.default(44_818),
    slot: z.int().min(0).max(255).default(0),
    prefix: z.string().optional(),
    tags: namedTags(tag),
    measurements: measuredTags,
    ...handshakeShape,
  })
  .transform((ethernetIp, context) => {
    const { prefix, tags, measurements } = ethernetIp;
    const isTag = (text: string): boolean => TAG.test(text);
    const prefixed = prefix === undefined ? undefined : (name: string) => prefix + name;
    if (prefixed && !isTag(prefixed('GatewayHeartbeat'))) {
      complain(context, ['prefix'], 'must be the start of a tag, such as "Leak."');
    }
    return { ...ethernetIp, map: tagMap({ key: 'tags', named: tags, prefixed, measurements, isTag }, context) };
  });
export type EthernetIpConfig = z.output<typeof ethernetIpSchema>;
