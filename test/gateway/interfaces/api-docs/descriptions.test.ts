import { expect, test } from 'vitest';
import { commands } from '../../../../gateway/commands/table.js';
import { testGateway } from '../../../support/rig.js';

function danglingRefs(document) {
  const refs = JSON.stringify(document).match(/(?<="\$ref":"#\/)[^"]+/g);
  return refs.filter((ref) => ref.split('/').reduce((node, key) => node?.[key], document) === undefined);
}

test('OpenAPI describes every route, with its parameters, body and answer', async () => {
  const api = await (await testGateway()).get('/api/openapi.json');
  const operations = Object.entries(api.paths).flatMap(([path, item]) =>
    Object.values(item).map((operation) => ({ path, ...operation })),
  );
  expect(operations.map(({ operationId }) => operationId)).toEqual(expect.arrayContaining([...commands.keys()]));
  for (const { path, parameters = [] } of operations) {
    const declared = parameters
      .filter((parameter) => parameter.in === 'path' && parameter.required)
      .map(({ name }) => name);
    expect(declared, path).toEqual(path.match(/(?<=\{)\w+/g) ?? []);
  }
  const create = api.paths['/api/paths'].post;
  expect(create.requestBody.content['application/json'].schema.required).toEqual([
    'name',
    'goalQuantity',
    'steps',
    'jobId',
  ]);
  expect(create.responses[201].content['application/json'].schema.properties.advancementMode.enum).toContain(
    'per_step',
  );
  expect(api.paths['/api/audit'].get.parameters).toContainEqual(
    expect.objectContaining({
      name: 'limit',
      required: false,
      schema: expect.objectContaining({ type: 'integer', maximum: 10_000 }),
    }),
  );
  expect(danglingRefs(api)).toEqual([]);
});

test("AsyncAPI describes every topic under this gateway's own prefix", async () => {
  const api = await (await testGateway({ topicRoot: 'acme/leeds' })).get('/api/asyncapi.json');
  const topics = ['station/{id}/scan', 'station/{id}/verdict', 'job/{id}/progress', 'status', 'audit', 'audit/receipt'];
  for (const name of commands.keys()) topics.push(`request/${name}`, `response/${name}`);
  expect(Object.values(api.channels).map(({ address }) => address)).toEqual(
    expect.arrayContaining(topics.map((topic) => `acme/leeds/cell/${topic}`)),
  );
  expect(api.operations.state.bindings.mqtt).toEqual({ qos: 1, retain: true });
  expect(danglingRefs(api)).toEqual([]);
});
