import type { ClientSession, NodeId } from 'node-opcua-client';
import { NODE_ID, type OpcuaConfig } from '../../config/opcua.js';
import { Doubt, PlcRefusal, type Reading } from '../handshake/port.js';
import type { TagType } from '../handshake/tags.js';
import { type Library, loadLibrary } from './library.js';
import { SessionOpener } from './session.js';
import { readingOf, tagType, variantOf } from './values.js';

const MOST_CHILDREN = 1000;
const WRITE_BIT = 2;
const isUnknown = (status: string): boolean => status.startsWith('BadNodeId');

export interface Child {
  node: string;
  name: string;
  /** For a variable. */
  value?: Reading;
}

/** One session. It lives in the library's thread, and port.ts stands in for it. */
export class OpcuaClient {
  readonly #opener: SessionOpener;
  #library!: Library;
  #session!: ClientSession;
  #namespaces: string[] = [];
  /** With the built-in type that each is written in. */
  readonly #nodes = new Map<string, { nodeId: NodeId; type?: string }>();

  constructor(config: OpcuaConfig, dataDir: string) {
    this.#opener = new SessionOpener(config, dataDir);
  }

  async connect(): Promise<void> {
    this.#library = await loadLibrary();
    this.#session = await this.#opener.open(this.#library);
  }

  async typeOf(node: string): Promise<TagType | undefined> {
    const { AttributeIds, DataType, VariantArrayType } = this.#library;
    this.#nodes.delete(node);
    const known = await this.#resolve(node);
    const { nodeId } = known;
    const attributes = [AttributeIds.Value, AttributeIds.UserAccessLevel, AttributeIds.ValueRank];
    const [value, access, rank] = await this.#session.read(attributes.map((attributeId) => ({ nodeId, attributeId })));
    if (!value || isUnknown(value.statusCode.name)) return undefined;
    if (value.statusCode.name === 'BadAttributeIdInvalid') throw new PlcRefusal(`${node} is no variable`);
    const declared = await this.#session.getBuiltInDataType(nodeId).catch(() => DataType.Variant);
    // A node of an abstract type, such as Number, takes the type of what it holds.
    const isAbstract = declared === DataType.Variant || DataType[declared] === undefined;
    known.type = DataType[isAbstract ? value.value.dataType : declared];
    const isArray = value.value.arrayType !== VariantArrayType.Scalar || rank?.value.value > 0;
    return { ...tagType(known.type, isArray), readOnly: (access?.value.value & WRITE_BIT) === 0 };
  }

  async read(nodes: string[]): Promise<Reading[]> {
    const attributeId = this.#library.AttributeIds.Value;
    const asked = [];
    for (const node of nodes) asked.push({ nodeId: (await this.#resolve(node)).nodeId, attributeId });
    // An age of 0 makes a server that stands in front of a PLC go to the PLC.
    const values = await this.#session.read(asked, 0);
    if (values.length !== nodes.length) throw new Error('The server answered another request');
    return values.map((value, at) => readingOf(this.#library, nodes[at] as string, value));
  }

  async write(writes: [string, number][]): Promise<void> {
    const attributeId = this.#library.AttributeIds.Value;
    const asked = [];
    for (const [node, number] of writes) {
      const { nodeId, type } = await this.#resolve(node);
      if (!type) throw new Error('The connection was made anew');
      // The value alone: PLCs refuse a write that brings a time or a quality.
      asked.push({ nodeId, attributeId, value: { value: variantOf(this.#library, type, number) } });
    }
    const statuses = await this.#session.write(asked);
    const at = writes.findIndex((_, index) => !statuses[index]?.isGoodish());
    if (at < 0) return;
    const advice = 'Make it writable from OPC UA, and give this user the right';
    throw new PlcRefusal(`The PLC refuses writes to ${writes[at]?.[0]} (${statuses[at]?.name}). ${advice}`);
  }

  async browse(node: string): Promise<Child[]> {
    const { nodeId } = await this.#resolve(node);
    const asked = { nodeId, referenceTypeId: 'HierarchicalReferences', includeSubtypes: true, resultMask: 0x3f };
    let page = await this.#session.browse({ ...asked, browseDirection: this.#library.BrowseDirection.Forward });
    if (!page.statusCode.isGoodish()) throw new PlcRefusal(`${node} cannot be browsed (${page.statusCode.name})`);
    const references = page.references ?? [];
    while (page.continuationPoint?.length && references.length < MOST_CHILDREN) {
      page = await this.#session.browseNext(page.continuationPoint, false);
      references.push(...(page.references ?? []));
    }
    const children: Child[] = [];
    for (const { nodeId: child, browseName, nodeClass } of references.slice(0, MOST_CHILDREN)) {
      const id = child.toString();
      const [value] = nodeClass === this.#library.NodeClass.Variable ? await this.read([id]) : [];
      children.push({ node: id, name: browseName.name ?? '', ...(!(value instanceof Doubt) && { value }) });
    }
    return children;
  }

  close(): Promise<void> {
    return this.#opener.close();
  }

  /** A namespace's number may change with each download to the PLC, so a URI is looked up on each connection. */
  async #resolve(node: string): Promise<{ nodeId: NodeId; type?: string }> {
    const cached = this.#nodes.get(node);
    if (cached) return cached;
    const [, number = 0, uri, identifier] = NODE_ID.exec(node) ?? [];
    if (uri && !this.#namespaces.includes(uri)) this.#namespaces = await this.#session.readNamespaceArray();
    const index = uri ? this.#namespaces.indexOf(uri) : number;
    if (index === -1) throw new PlcRefusal(`The server has no namespace ${uri}. It has ${this.#namespaces.join(', ')}`);
    try {
      const known = { nodeId: this.#library.coerceNodeId(`ns=${index};${identifier}`) };
      this.#nodes.set(node, known);
      return known;
    } catch {
      throw new PlcRefusal(`${node} is no node id, such as ns=2;s=Press`);
    }
  }
}
