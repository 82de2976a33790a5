import { setImmediate } from 'node:timers/promises';
import { z } from 'zod';
import { fileId, storedFileSchema } from '../../../domain/tracking/files.js';
import { VERSION } from '../../base/version.js';
import { auditFilter } from '../../commands/audit.js';
import type { Command, Query } from '../../commands/command.js';
import { MAX_KEY_LENGTH } from '../../commands/dispatch.js';
import { fileOptionsSchema, importReportSchema, previewSchema } from '../../commands/imports.js';
import { labelQueries } from '../../commands/labels.js';
import { REPORT_TABLES } from '../../commands/reports/tables.js';
import { serialFilter } from '../../commands/serial-queries.js';
import { commands } from '../../commands/table.js';
import { traceFilter } from '../../commands/trace.js';
import { IMPORT_KINDS } from '../../formats/sheets/columns.js';
import { CONTENT_TYPES, TABLE_FORMATS } from '../../formats/sheets/table-formats.js';
import { PEOPLE_ROUTES } from '../access/people-routes.js';
import { sessionSchema } from '../access/session.js';
import { uploadOptions } from '../http/files.js';
import { errorSchema, type JsonSchema, jsonSchemaOf } from './json-schema.js';

const json = (schema: JsonSchema): object => ({ 'application/json': { schema } });
const ERROR = { default: { description: 'A refusal', content: json({ $ref: '#/components/schemas/Error' }) } };
const CSV = { 'text/csv': { schema: { type: 'string' } } };
const IDEMPOTENCY_KEY = { $ref: '#/components/parameters/IdempotencyKey' };

function parameters({ properties = {}, required = [] }: JsonSchema, inPath: string[], withQuery: boolean): object[] {
  return Object.entries(properties)
    .filter(([name]) => withQuery || inPath.includes(name))
    .map(([name, schema]) => ({
      name,
      in: inPath.includes(name) ? 'path' : 'query',
      required: required.includes(name),
      schema,
    }));
}

function bodyOf(row: Command | Query, input: JsonSchema, inPath: string[]): object {
  if (row.kind === 'command' && row.rawBody)
    return { required: true, content: json(jsonSchemaOf(row.rawBody, 'input')) };
  const properties = Object.fromEntries(
    Object.entries(input.properties ?? {}).filter(([name]) => !inPath.includes(name)),
  );
  const required = input.required?.filter((name) => !inPath.includes(name)) ?? [];
  return { required: required.length > 0, content: json({ type: 'object', properties, required }) };
}

function operation(name: string, row: Command | Query, method: string, inPath: string[]): object {
  const input = jsonSchemaOf(row.input, 'input');
  const status = row.kind === 'command' && row.creates ? 201 : 200;
  return {
    operationId: name,
    tags: [name.split('.')[0]],
    summary: row.summary,
    description: `Needs the role ${row.role} where credentials are in use${commands.has(name) ? `. Over MQTT: request/${name}` : ''}`,
    parameters: [...parameters(input, inPath, method === 'get'), ...(row.kind === 'command' ? [IDEMPOTENCY_KEY] : [])],
    requestBody: method === 'get' ? undefined : bodyOf(row, input, inPath),
    responses: { [status]: { description: 'Done', content: json(jsonSchemaOf(row.output, 'output')) }, ...ERROR },
  };
}

/** The routes that carry files, and so are not rows of the command table. */
function sheetPaths(): Record<string, Record<string, object>> {
  const options = fileOptionsSchema.extend({
    kind: z.enum(IMPORT_KINDS),
    dryRun: z.boolean().optional(),
    preview: z.boolean().optional(),
  });
  const report = importReportSchema.extend(previewSchema.shape);
  const file = { ...CSV, [CONTENT_TYPES.xlsx]: {} };
  const reportExport = z.object({ report: z.enum(REPORT_TABLES), format: z.enum(TABLE_FORMATS).optional() });
  const exportOf = (kind: string, filter: z.ZodObject): Record<string, object> => ({
    get: {
      operationId: `export.${kind}`,
      tags: ['export'],
      summary: `Export ${kind}, oldest first`,
      parameters: parameters(
        jsonSchemaOf(filter.extend({ format: z.enum(TABLE_FORMATS).optional() }), 'input'),
        [],
        true,
      ),
      responses: { 200: { description: 'The file', content: file }, ...ERROR },
    },
  });
  return {
    '/api/import/{kind}': {
      post: {
        operationId: 'import.file',
        tags: ['import'],
        summary: 'Import a CSV file or a workbook, all or nothing',
        parameters: [...parameters(jsonSchemaOf(options, 'input'), ['kind'], true), IDEMPOTENCY_KEY],
        requestBody: { required: true, content: file },
        responses: {
          200: {
            description: 'A dry run, or a preview',
            content: json(jsonSchemaOf(z.union([report, previewSchema]), 'output')),
          },
          201: { description: 'Imported', content: json(jsonSchemaOf(report, 'output')) },
          ...ERROR,
        },
      },
    },
    '/api/export/serials': exportOf('serials', serialFilter),
    '/api/export/trace': exportOf('trace', traceFilter),
    '/api/export/audit': exportOf('audit', auditFilter),
    '/api/reports/{report}/export': {
      get: {
        operationId: 'report.export',
        tags: ['report'],
        summary: "Export a report. It takes that report's parameters too",
        parameters: parameters(jsonSchemaOf(reportExport, 'input'), ['report'], true),
        responses: { 200: { description: 'The file', content: file }, ...ERROR },
      },
    },
  };
}

function filePaths(): Record<string, Record<string, object>> {
  const bytes = { 'application/octet-stream': {} };
  return {
    '/api/files': {
      post: {
        operationId: 'file.upload',
        tags: ['file'],
        summary: 'Store a file of at most 20 MB under its SHA-256',
        parameters: parameters(jsonSchemaOf(uploadOptions, 'input'), [], true),
        requestBody: { required: true, content: bytes },
        responses: {
          201: { description: 'Stored', content: json(jsonSchemaOf(storedFileSchema, 'output')) },
          ...ERROR,
        },
      },
    },
    '/api/backups/{name}': {
      get: {
        operationId: 'backup.download',
        tags: ['backup'],
        summary: 'A kept backup, for a supervisor',
        parameters: parameters(jsonSchemaOf(z.object({ name: z.string() }), 'input'), ['name'], false),
        responses: { 200: { description: 'The backup', content: { 'application/vnd.sqlite3': {} } }, ...ERROR },
      },
    },
    '/api/files/{sha256}': {
      get: {
        operationId: 'file.download',
        tags: ['file'],
        summary: 'A stored file, as a picture or a download',
        parameters: parameters(jsonSchemaOf(z.object({ sha256: fileId() }), 'input'), ['sha256'], false),
        responses: { 200: { description: 'The file', content: bytes }, ...ERROR },
      },
    },
  };
}

function sessionPath(): Record<string, object> {
  const responses = {
    200: { description: 'The session', content: json(jsonSchemaOf(sessionSchema, 'output')) },
    ...ERROR,
  };
  const described = (name: string, summary: string): object => ({
    operationId: `session.${name}`,
    tags: ['session'],
    summary,
    responses,
  });
  const requestBody = { required: true, content: json(jsonSchemaOf(z.object({ token: z.string() }), 'input')) };
  return {
    get: described('get', 'Whether a token is needed, and who is signed in'),
    post: { ...described('create', 'Exchange a token for a cookie'), requestBody },
    delete: described('delete', 'Clear the cookie'),
  };
}

function pagePaths(): Record<string, Record<string, object>> {
  const get = (operationId: string, summary: string, input: z.ZodType, type: string): Record<string, object> => ({
    get: {
      operationId,
      tags: [operationId.split('.')[0]],
      summary,
      parameters: parameters(jsonSchemaOf(input, 'input'), [], true),
      responses: { 200: { description: 'Done', content: { [type]: { schema: { type: 'string' } } } }, ...ERROR },
    },
  });
  const filter = z.object({
    kinds: z.string().optional().describe('Joined by commas'),
    station: z.string().optional(),
  });
  return {
    '/api/events': get(
      'events.stream',
      'Verdicts and retained topics, as server-sent events',
      filter,
      'text/event-stream',
    ),
    '/api/labels.zpl': get('label.file', 'Labels as a ZPL file', labelQueries['label.zpl'].input, 'text/plain'),
  };
}

export async function openApi(): Promise<object> {
  const paths = { ...sheetPaths(), ...filePaths(), ...pagePaths() };
  paths['/api/session'] = sessionPath();
  const people = Object.entries(PEOPLE_ROUTES).map(
    ([route, { name, ...row }]) =>
      [name, { kind: 'query', input: z.object({}), ...row, route } as unknown as Query] as const,
  );
  for (const [name, row] of [...people, ...commands]) {
    const [method, route] = row.route.split(' ') as [string, string];
    const inPath = route.match(/(?<=:)\w+/g) ?? [];
    const path = route.replaceAll(/:(\w+)/g, '{$1}');
    paths[path] = { ...paths[path], [method.toLowerCase()]: operation(name, row, method.toLowerCase(), inPath) };
    await setImmediate();
  }
  return {
    openapi: '3.1.0',
    info: { title: 'floorgate', version: VERSION, license: { name: 'MIT', identifier: 'MIT' } },
    servers: [{ url: '/' }],
    security: [{}, { token: [] }],
    paths,
    components: {
      schemas: { Error: jsonSchemaOf(errorSchema, 'output') },
      securitySchemes: { token: { type: 'http', scheme: 'bearer' } },
      parameters: {
        IdempotencyKey: {
          name: 'Idempotency-Key',
          in: 'header',
          description: 'Makes the request safe to repeat: the stored reply comes back',
          schema: { type: 'string', maxLength: MAX_KEY_LENGTH },
        },
      },
    },
  };
}
