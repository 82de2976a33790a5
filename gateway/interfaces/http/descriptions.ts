// The API's own descriptions, made at the first request.
import type { Services } from '../../commands/command.js';
import type { App } from '../access/http-guard.js';
import { JSON_TYPE } from './respond.js';

export function addDescriptionRoutes(app: App, { config }: Services): void {
  const makers = {
    openapi: async () => (await import('../api-docs/openapi.js')).openApi(),
    asyncapi: async () => (await import('../api-docs/asyncapi.js')).asyncApi(config),
  };
  for (const [name, make] of Object.entries(makers)) {
    let text: Promise<string> | undefined;
    app.get(`/api/${name}.json`, async () => {
      text ??= make().then(JSON.stringify);
      return new Response(await text, { headers: { 'content-type': JSON_TYPE } });
    });
  }
}
