import { z } from 'zod';
import { count, object, oneOf, optionalText, text } from '../../domain/fields.js';
import { type Template, templateSchema } from '../../domain/tracking/catalogue.js';
import { ADVANCEMENT_MODES, pathSchema } from '../../domain/tracking/path.js';
import { unmeetable } from '../../domain/tracking/route-check.js';
import { accepted } from '../base/refused.js';
import { page } from '../store/chunks.js';
import type { Store } from '../store/store.js';
import { command, query } from './command.js';
import { refuseUnusableFiles } from './files.js';
import { byAnyone, given, id, paging, success } from './inputs.js';
import { createPath } from './paths.js';
import { routeWarningsShape, withWarnings } from './step-coverage.js';
import { stepPlans } from './step-inputs.js';

const aTemplate = { idAlias: 'templateId', subject: (id: string, store: Store): Template => store.templates.get(id) };

function meetable(store: Store, steps: Template['steps']): Template['steps'] {
  refuseUnusableFiles(store, steps);
  return accepted(unmeetable(steps) ?? steps);
}

export const templateCommands = {
  'template.create': command({
    route: 'POST /api/templates',
    summary: 'Save a route for reuse',
    role: 'supervisor',
    creates: true,
    input: object({ name: text(), steps: stepPlans(), ...byAnyone }),
    output: templateSchema,
    run({ name, steps: plans }, context) {
      const steps = meetable(context.store, plans);
      const { store, now } = context;
      const templateId = context.newId('tmpl');
      store.audit.append({ action: 'template_created', metadata: { templateId, name, steps } }, context);
      return store.templates.put({ id: templateId, name, steps, createdAt: now, updatedAt: now });
    },
  }),

  'template.list': query({
    route: 'GET /api/templates',
    summary: 'List templates, newest first',
    input: object(paging),
    output: z.array(templateSchema),
    run: (range, { store }) => page(store.templates.newestFirst(), range),
  }),

  'template.get': query({
    route: 'GET /api/templates/:id',
    summary: 'A template',
    ...aTemplate,
    input: object({ id }),
    output: templateSchema,
    run: ({ id }, { store }) => store.templates.get(id),
  }),

  'template.update': command({
    route: 'PUT /api/templates/:id',
    summary: 'Change a template. Paths made from it stay as they are',
    role: 'supervisor',
    ...aTemplate,
    input: object({ id, name: text().optional(), steps: stepPlans().optional(), ...byAnyone }),
    output: templateSchema,
    run({ id, name, steps: plans }, context) {
      const steps = plans && meetable(context.store, plans);
      const { store, now } = context;
      store.audit.append({ action: 'template_updated', metadata: { templateId: id, name, steps } }, context);
      return store.templates.put({ ...store.templates.get(id), ...given({ name, steps }), updatedAt: now });
    },
  }),

  'template.delete': command({
    route: 'DELETE /api/templates/:id',
    summary: 'Delete a template',
    role: 'supervisor',
    ...aTemplate,
    input: object({ id, ...byAnyone }),
    output: success,
    run({ id }, context) {
      const { store } = context;
      const { name } = store.templates.get(id);
      store.templates.delete(id);
      store.audit.append({ action: 'template_deleted', metadata: { templateId: id, name } }, context);
      return { success: true as const };
    },
  }),

  'template.apply': command({
    route: 'POST /api/templates/:id/apply',
    summary: 'Give a job a path that copies a template',
    role: 'supervisor',
    creates: true,
    ...aTemplate,
    input: object({
      id,
      jobId: id,
      goalQuantity: count(),
      pathName: optionalText(),
      advancementMode: oneOf(ADVANCEMENT_MODES).default('strict'),
      ...byAnyone,
    }),
    output: pathSchema.extend(routeWarningsShape),
    run({ id, pathName, ...fields }, context) {
      const { name, steps } = context.store.templates.get(id);
      return withWarnings(context, createPath(context, { ...fields, name: pathName ?? name, steps }));
    },
  }),
};
