import { Hono } from 'hono';
import { Refusal } from '../../../domain/refusal.js';
import { Refused } from '../../base/refused.js';
import type { Services } from '../../commands/command.js';
import { asRefused } from '../../commands/dispatch.js';
import type { Access } from '../access/access.js';
import type { Connections } from '../access/connections.js';
import { type App, guardHttp } from '../access/http-guard.js';
import { People } from '../access/people.js';
import { addPeopleRoutes } from '../access/people-routes.js';
import { addBriefHealth } from './brief-health.js';
import { addDescriptionRoutes } from './descriptions.js';
import { addFileRoutes } from './files.js';
import { NEEDS } from './needs.js';
import { addDownloadRoutes } from './reports-and-backups.js';
import { errorResponse } from './respond.js';
import { addRestRoutes } from './rest.js';
import { addSheetRoutes } from './sheets.js';
import { addWebRoutes } from './web.js';

export function createApp(services: Services, access: Access, connections: Connections): App {
  const app: App = new Hono({ strict: false });
  guardHttp(app, { access, listener: services.config.http, connections, needs: NEEDS });
  addBriefHealth(app, services);
  const people = new People(services);
  addPeopleRoutes(app, people, services.store);
  addRestRoutes(app, services, people);
  app.get('/metrics', async () => (await import('../../operation/metrics.js')).metricsResponse(services));
  addSheetRoutes(app, services, people);
  addFileRoutes(app, services, people);
  addDownloadRoutes(app, services);
  addDescriptionRoutes(app, services);
  addWebRoutes(app, services);
  app.notFound(({ req }) =>
    errorResponse(new Refused(new Refusal('NOT_FOUND', `There is no route ${req.method} ${req.path}`, 404))),
  );
  app.onError((error) => errorResponse(asRefused(services, error)));
  return app;
}
