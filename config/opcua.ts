import { z } from 'zod';
import { handshakeShape, measuredTags, namedTags, tagMap } from './handshake.js';
import { complain } from './line.js';

export const NODE_ID = /^(?:ns=(\d{1,5});|nsu=([^;]+);)?(i=\d{1,10}|s=.+|g=[0-9A-Fa-f-]{36}|b=[A-Za-z0-9+/=]+)$/;
const PREFIX = /^(ns=\d{1,5};|nsu=[^;]+;)s=/;
const HAS_NAMESPACE = /^nsu?=/;

const nodeId = z.string().max(500).regex(NODE_ID, 'must be a node id, such as ns=2;s=Press.Request or ns=4;i=17');

export const opcuaSchema = z
  .strictObject({
    url: z
      .string()
      .refine(
        (url) => /^opc\.tcp:\/\/[^/@]+(\/|$)/.test(url) && URL.canParse(url),
        'must be a URL such as opc.tcp://192.168.1.50:4840, without a user name',
      ),
    // No default: nobody should go without security by leaving a line out.
    security: z.enum(['none', 'sign', 'sign-encrypt']),
    username: z.string().min(1).optional(),
    password: z.string().optional(),
    trustedCertFile: z.string().min(1).optional(),
    prefix: z.string().max(400).regex(PREFIX, 'must be the start of a node id, such as ns=2;s=Press.').optional(),
    nodes: namedTags(nodeId),
    measurements: measuredTags,
    ...handshakeShape,
  })
  .transform((opcua, context) => {
    const { prefix, nodes, measurements, username, password } = opcua;
    if (password !== undefined && username === undefined) complain(context, ['password'], 'needs a username');
    if (opcua.trustedCertFile && opcua.security === 'none') {
      complain(context, ['trustedCertFile'], 'has no effect under security: none');
    }
    // Siemens quotes each part of a name: "Floorgate"."Request".
    const closing = prefix?.endsWith('."') ? '"' : '';
    const prefixed = (name: string): string => (HAS_NAMESPACE.test(name) ? '' : prefix + name + closing);
    const naming = { key: 'nodes', named: nodes, measurements, isTag: (text: string) => NODE_ID.test(text) };
    return { ...opcua, map: tagMap({ ...naming, ...(prefix && { prefixed }) }, context) };
  });
export type OpcuaConfig = z.output<typeof opcuaSchema>;
