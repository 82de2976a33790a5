// Who may do what, written out from the rules and not from the code. Whatever is added to the gateway needs a row here.
const NOBODY = [];
const SUPERVISOR = ['supervisor'];
const WORKERS = ['operator', 'supervisor'];
const READERS = ['viewer', 'operator', 'supervisor'];
/** The device speaks for the station mill. */
const SENDERS = ['device', 'operator', 'supervisor'];
const SIGNED_IN = ['device', ...READERS];
export const ANYONE = ['none', ...SIGNED_IN];

/** Route, command (if it is one), and who may. */
export const ROUTES = [
  ['GET /api/session', undefined, ANYONE],
  ['POST /api/session', undefined, ANYONE],
  ['DELETE /api/session', undefined, ANYONE],
  ['GET /api/session/person', undefined, READERS],
  ['POST /api/session/person', undefined, READERS],
  ['DELETE /api/session/person', undefined, READERS],
  ['PUT /api/users/:id/pin', undefined, SUPERVISOR],
  ['GET /api/health', undefined, ANYONE],
  [undefined, 'health.get', READERS],
  ['GET /api/openapi.json', undefined, READERS],
  ['GET /api/asyncapi.json', undefined, READERS],
  ['GET /metrics', undefined, READERS],
  ['GET /api/export/:kind', undefined, READERS],
  ['GET /', undefined, ANYONE],
  ['GET /app.js', undefined, ANYONE],
  ['GET /chunks/:name', undefined, ANYONE],
  ['GET /app.css', undefined, ANYONE],
  ['GET /icon.svg', undefined, ANYONE],
  ['GET /api/events', undefined, READERS],
  ['GET /api/labels.zpl', undefined, READERS],
  ['POST /api/import/:kind', undefined, SUPERVISOR],
  ['POST /api/import/:kind/rows', 'import.rows', SUPERVISOR],

  ['POST /api/stations/:stationId/events', 'station.event', SENDERS],
  ['POST /api/stations/:stationId/scans', 'station.scan', SENDERS],
  ['GET /api/stations', 'station.list', READERS],
  ['GET /api/stations/:id', 'station.get', READERS],
  ['GET /api/stations/:id/oee', 'station.oee', READERS],
  ['GET /api/oee', 'oee.list', READERS],

  // Making a plan takes the processor, and may change the stations' dispatch lists.
  ['POST /api/plans', 'plan.create', WORKERS],
  ['POST /api/plans/what-if', 'plan.whatIf', WORKERS],
  ['GET /api/plans/latest', 'plan.latest', READERS],
  ['GET /api/plans/status', 'plan.status', READERS],
  ['GET /api/stations/:id/next', 'station.next', READERS],

  ['POST /api/serials/advance', 'serial.advance-batch', WORKERS],
  ['POST /api/serials/:id/skip', 'serial.skip', WORKERS],
  ['GET /api/serials/:id/fitness', 'serial.fitness', READERS],
  ['POST /api/carriers', 'carrier.create', WORKERS],
  ['DELETE /api/carriers/:id', 'carrier.delete', WORKERS],
  ['GET /api/carriers', 'carrier.list', READERS],
  ['GET /api/carriers/:id', 'carrier.get', READERS],
  ['PUT /api/stations/:id/calibration', 'station.calibrate', SUPERVISOR],
  ['GET /api/calibrations', 'station.calibrations', READERS],

  // Waivers, overrides, force-complete, releases and rework.
  ['POST /api/serials/:id/remove-component', 'serial.remove-component', SUPERVISOR],
  ['POST /api/serials/:id/waive-step/:stepId', 'serial.waive-step', SUPERVISOR],
  ['POST /api/serials/:id/overrides', 'serial.override', SUPERVISOR],
  ['DELETE /api/serials/:id/overrides/:stepId', 'serial.reverse-override', SUPERVISOR],
  ['POST /api/serials/:id/force-complete', 'serial.force-complete', SUPERVISOR],
  ['POST /api/holds/:id/release', 'hold.release', SUPERVISOR],
  ['POST /api/serials/:id/rework', 'serial.rework', SUPERVISOR],

  // Routes.
  ['POST /api/paths', 'path.create', SUPERVISOR],
  ['PUT /api/paths/:id', 'path.update', SUPERVISOR],
  ['PATCH /api/paths/:id/advancement-mode', 'path.advancement-mode', SUPERVISOR],
  ['DELETE /api/paths/:id', 'path.delete', SUPERVISOR],
  ['PATCH /api/steps/:id/assign', 'step.assign', SUPERVISOR],
  ['PATCH /api/steps/:id/config', 'step.config', SUPERVISOR],
  ['POST /api/templates', 'template.create', SUPERVISOR],
  ['PUT /api/templates/:id', 'template.update', SUPERVISOR],
  ['DELETE /api/templates/:id', 'template.delete', SUPERVISOR],
  ['POST /api/templates/:id/apply', 'template.apply', SUPERVISOR],

  // What the rules are judged against.
  ['POST /api/jobs', 'job.create', SUPERVISOR],
  ['PUT /api/jobs/:id', 'job.update', SUPERVISOR],
  ['POST /api/certs', 'cert.create', SUPERVISOR],
  ['POST /api/certs/:id/revoke', 'cert.revoke', SUPERVISOR],
  ['POST /api/bom', 'bom.create', SUPERVISOR],
  ['PUT /api/bom/:id', 'bom.update', SUPERVISOR],
  ['POST /api/bom/:id/edit', 'bom.edit', SUPERVISOR],
  ['POST /api/users', 'user.create', SUPERVISOR],
  ['PUT /api/users/:id', 'user.update', SUPERVISOR],

  // Work within the rules.
  ['POST /api/serials', 'serial.create', WORKERS],
  ['POST /api/serials/:id/advance', 'serial.advance', WORKERS],
  ['POST /api/serials/:id/advance-to', 'serial.advance-to', WORKERS],
  ['POST /api/serials/:id/scrap', 'serial.scrap', WORKERS],
  ['POST /api/serials/:id/complete-deferred/:stepId', 'serial.complete-deferred', WORKERS],
  ['POST /api/serials/:id/attach-cert', 'serial.attach-cert', WORKERS],
  ['POST /api/certs/batch-attach', 'cert.batch-attach', WORKERS],
  ['POST /api/holds', 'hold.create', WORKERS],
  ['POST /api/notes', 'note.create', WORKERS],

  ['GET /api/jobs', 'job.list', READERS],
  ['GET /api/jobs/:id', 'job.get', READERS],
  ['GET /api/paths', 'path.list', READERS],
  ['GET /api/paths/:id', 'path.get', READERS],
  ['GET /api/serials', 'serial.list', READERS],
  ['GET /api/serials/:id', 'serial.get', READERS],
  ['GET /api/serials/:id/step-statuses', 'serial.step-statuses', READERS],
  ['GET /api/serials/:id/overrides', 'serial.overrides', READERS],
  ['GET /api/serials/:id/cert-attachments', 'serial.cert-attachments', READERS],
  ['GET /api/serials/:id/record', 'serial.record', READERS],
  ['POST /api/files', undefined, SUPERVISOR],
  ['GET /api/files/:sha256', undefined, READERS],
  ['GET /api/files/:id/info', 'file.get', READERS],
  ['GET /api/files/verify', 'file.verify', READERS],
  ['PUT /api/certs/:id/file', 'cert.set-file', SUPERVISOR],
  ['GET /api/certs', 'cert.list', READERS],
  ['GET /api/certs/:id', 'cert.get', READERS],
  ['GET /api/certs/:id/attachments', 'cert.attachments', READERS],
  ['GET /api/holds', 'hold.list', READERS],
  ['GET /api/holds/:id', 'hold.get', READERS],
  ['GET /api/trace', 'trace.get', READERS],
  ['GET /api/trace/summary', 'trace.summary', READERS],
  ['GET /api/conformity', 'conformity.get', READERS],
  ['GET /api/certs/:id/reach', 'cert.reach', READERS],
  ['GET /api/floor', 'floor.get', READERS],
  ['GET /api/labels', 'label.list', READERS],
  ['GET /api/labels/zpl', 'label.zpl', READERS],
  ['GET /api/labels/identify', 'label.identify', READERS],
  ['GET /api/audit/verify', 'audit.verify', READERS],
  ['GET /api/audit', 'audit.list', READERS],
  ['GET /api/audit/serial/:id', 'audit.serial', READERS],
  ['GET /api/bom', 'bom.list', READERS],
  ['GET /api/bom/:id', 'bom.get', READERS],
  ['GET /api/bom/:id/versions', 'bom.versions', READERS],
  ['GET /api/templates', 'template.list', READERS],
  ['GET /api/templates/:id', 'template.get', READERS],
  ['GET /api/users', 'user.list', READERS],
  ['GET /api/notes/serial/:id', 'note.serial', READERS],
  ['GET /api/notes/step/:id', 'note.step', READERS],
  ['GET /api/operator/work-queue', 'queue.groups', READERS],
  ['GET /api/operator/queue/:id', 'queue.user', READERS],
  ['GET /api/operator/step/:id', 'queue.step', READERS],
  ['GET /api/operator/:stepName', 'queue.step-name', READERS],
];

export const HUB_ROUTES = [
  ['GET /api/session', ANYONE],
  ['POST /api/session', ANYONE],
  ['DELETE /api/session', ANYONE],
  ['GET /api/health', ANYONE],
  ['GET /api/gateways', READERS],
  ['GET /api/audit', READERS],
  ['GET /api/serials/:id', READERS],
];

/** Topic, who may publish, and who hears it. `~/` is the gateway's prefix. */
export const TOPICS = [
  ['~/station/mill/scan', SENDERS, SIGNED_IN],
  ['~/station/mill/event', SENDERS, SIGNED_IN],
  ['~/station/mill/verdict', NOBODY, SIGNED_IN],
  ['~/station/mill/state', NOBODY, SIGNED_IN],
  ['~/station/mill/next', NOBODY, SIGNED_IN],
  ['~/station/mill/online', SENDERS, SIGNED_IN],
  ['plc/mill/out', SENDERS, SIGNED_IN],
  ['plc/mill/in', NOBODY, SIGNED_IN],

  ['~/station/mill2/scan', WORKERS, READERS],
  ['~/station/mill2/event', WORKERS, READERS],
  ['~/station/mill2/verdict', NOBODY, READERS],
  ['~/station/mill2/state', NOBODY, READERS],
  ['~/station/mill2/next', NOBODY, READERS],
  ['~/station/mill2/online', WORKERS, READERS],
  ['plc/mill2/out', WORKERS, READERS],
  ['plc/mill2/in', NOBODY, READERS],

  ['~/job/job-1/progress', NOBODY, READERS],
  ['~/status', NOBODY, READERS],
  ['~/audit', NOBODY, READERS],
  // A receipt counts only from upstream, so here it is a topic like any other.
  ['~/audit/receipt', WORKERS, READERS],
  // Anyone may ask. Whether the command runs is in ROUTES.
  ['~/request/job.list', SIGNED_IN, READERS],
  ['~/response/job.list', NOBODY, READERS],
  ['plant/own/topic', WORKERS, READERS],
];
