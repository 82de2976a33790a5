// Who may use which route. One that is not here needs a viewer to GET, and a supervisor for any other method.

import { commands } from '../../commands/table.js';
import type { Need } from '../access/http-guard.js';
import { PEOPLE_ROUTES } from '../access/people-routes.js';
import { PAGE_FILE_NEEDS } from './page-files.js';

export const NEEDS: Record<string, Need> = {
  ...Object.fromEntries([...commands.values()].map(({ route, role }) => [route, role])),
  ...Object.fromEntries(Object.entries(PEOPLE_ROUTES).map(([route, { role }]) => [route, role])),
  'GET /api/health': 'optional',
  'GET /api/backups/:name': 'supervisor',
  ...PAGE_FILE_NEEDS,
};
