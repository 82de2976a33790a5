// The hub's part in a plant:
//
//   entries ─> whose each part is, what follows it, what is revoked ─> orders ─> each gateway, until its log shows them
//           └─> indexes ─> records and traces, folded from the entries when they are asked for
import type { Extension, HubServices } from '../extension.js';
import { Dispatcher } from './dispatcher.js';
import { hearEntries } from './entries.js';
import { addPlantRoutes } from './routes.js';

export function startPlant(hub: HubServices): Extension {
  const dispatcher = new Dispatcher(hub);
  return {
    onEntries: async (sql, runs) => ((await hearEntries(sql, runs)) ? dispatcher.wake : undefined),
    onStatus(gatewayId, status, before) {
      if (status?.online && (!before?.online || before.epoch !== status.epoch)) dispatcher.heardOf(gatewayId);
    },
    addRoutes: (app) => addPlantRoutes(app, hub, dispatcher.wake),
    close: () => dispatcher.close(),
  };
}
