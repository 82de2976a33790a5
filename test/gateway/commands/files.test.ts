import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, readlinkSync, rmSync, writeFileSync } from 'node:fs';
import { request } from 'node:http';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { backUp } from '../../../gateway/operation/copy.js';
import { restore } from '../../../gateway/operation/restore.js';
import { writeConfig } from '../../support/processes.js';
import { builtGateway, scratch, testGateway } from '../../support/rig.js';
import { lacksTools } from '../../support/tools.js';

const MB = 2 ** 20;
const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex');
const pdf = (size, fill = 'mill test report ') => Buffer.concat([Buffer.from('%PDF-'), Buffer.alloc(size - 5, fill)]);
const PNG = Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex');

async function rig(config = {}) {
  const gateway = await testGateway({ stations: [{ id: 'saw', steps: ['Saw'] }], ...config });
  const folder = join(gateway.dataDir, 'files');
  return {
    ...gateway,
    folder,
    upload: (bytes, name = 'report.pdf') => gateway.post(`/api/files?name=${encodeURIComponent(name)}`, bytes),
    download: (id, init) => fetch(`${gateway.httpUrl}/api/files/${id}`, init),
    /** An upload whose sender has stalled. */
    stall() {
      const sending = request(`${gateway.httpUrl}/api/files`, { method: 'POST', agent: false }).on('error', () => {});
      onTestFinished(() => sending.destroy());
      sending.write(pdf(1000));
      return sending;
    },
  };
}

const hashOf = async (response) => sha256(Buffer.from(await response.arrayBuffer()));

test('a file of 20 MB is stored under its SHA-256 and audited once, and one byte more is refused', async () => {
  const { upload, download, send, get, folder } = await rig();
  const bytes = pdf(20 * MB);
  const file = await upload(bytes);
  expect(file).toMatchObject({ id: sha256(bytes), name: 'report.pdf', type: 'application/pdf', bytes: 20 * MB });
  expect(await hashOf(await download(file.id))).toBe(file.id);
  expect(await upload(bytes, 'again.pdf')).toEqual(file);

  const refusal = async (...args) => (await send('POST', '/api/files', ...args)).body.message;
  expect(await refusal(pdf(20 * MB + 1))).toBe('The body is larger than 20 MB');
  expect(await refusal('')).toBe('The file is empty');
  expect(await refusal(PNG, { 'content-type': 'multipart/form-data' })).toMatch('not a form');
  expect(readdirSync(folder)).toEqual([file.id]);
  expect(await get('/api/audit')).toMatchObject([{ action: 'file_stored', metadata: { sha256: file.id } }]);
});

test.each([
  ['a.png', PNG, 'image/png', 'inline'],
  ['a.html', Buffer.from('GIF89a<b>'), 'image/gif', 'inline'],
  ['a.pdf', pdf(50), 'application/pdf', 'attachment'],
  [
    'a.svg',
    Buffer.from('<svg xmlns="http://www.w3.org/2000/svg"><script/></svg>'),
    'application/octet-stream',
    'attachment',
  ],
  ['a.png', Buffer.from('<!doctype html><script></script>'), 'application/octet-stream', 'attachment'],
])('%s is served by its bytes, not its name: %#', async (name, bytes, type, disposition) => {
  const { upload, download } = await rig();
  const { headers } = await download((await upload(bytes, name)).id);
  expect(Object.fromEntries(headers)).toMatchObject({
    'content-type': type,
    'content-disposition': `${disposition}; filename="${name}"; filename*=UTF-8''${name}`,
    'content-security-policy': "default-src 'none'; sandbox",
    'x-content-type-options': 'nosniff',
  });
});

test("a file's name stays text in the header", async () => {
  const { upload, download } = await rig();
  const { headers } = await download((await upload(pdf(50), 'Prüf/"3.1"\r\n(a).pdf')).id);
  expect(headers.get('content-disposition')).toBe(
    `attachment; filename="Pr_f__3.1____a_.pdf"; filename*=UTF-8''Pr%C3%BCf_%223.1%22__%28a%29.pdf`,
  );
});

test('a missing or altered file is reported and not served, and the original mends it', async () => {
  const { upload, download, get, folder } = await rig();
  const [first, second] = [await upload(pdf(50)), await upload(pdf(60), 'other.pdf')];
  rmSync(join(folder, first.id));
  writeFileSync(join(folder, second.id), pdf(60, 'x'));
  expect(await (await download(first.id)).json()).toMatchObject({
    statusCode: 410,
    message: expect.stringMatching(/is missing/),
  });
  expect((await (await download(second.id)).json()).message).toMatch(/other.pdf .* is altered/);
  expect((await download('0'.repeat(64))).status).toBe(404);
  expect(await get('/api/files/verify')).toMatchObject({ ok: false, problems: [{ id: first.id }, { id: second.id }] });
  await upload(pdf(50));
  await upload(pdf(60));
  expect(await get('/api/files/verify')).toEqual({ ok: true, files: 2, problems: [] });
});

test('stalled uploads hold up no verdict, are bounded, and leave nothing behind', async () => {
  const { stall, scan, makeJob, send, upload, folder } = await rig();
  mkdirSync(folder);
  writeFileSync(join(folder, 'incoming-before-a-crash'), 'half');
  const { serial } = await makeJob(['Saw']);
  const stalled = [stall(), stall(), stall(), stall()];
  await expect.poll(() => readdirSync(folder).filter((name) => !name.includes('crash'))).toHaveLength(4);
  expect((await scan('saw', serial)).ok).toBe(true);
  expect((await send('POST', '/api/files', PNG)).body.code).toBe('BUSY');
  for (const sending of stalled) sending.destroy();
  await expect.poll(() => readdirSync(folder)).toEqual([]);
  await expect.poll(() => upload(PNG)).toMatchObject({ id: sha256(PNG) });
});

test.skipIf(process.platform !== 'linux')('a HEAD and a download that is given up leave no file open', async () => {
  const { upload, download, folder } = await rig();
  const { id } = await upload(pdf(12 * MB));
  expect((await download(id, { method: 'HEAD' })).status).toBe(200);
  await (await download(id)).body.cancel();
  const isOurs = (descriptor) => {
    try {
      return readlinkSync(`/proc/self/fd/${descriptor}`).startsWith(folder);
    } catch {
      return false;
    }
  };
  await expect.poll(() => readdirSync('/proc/self/fd').filter(isOurs), { timeout: 5000 }).toEqual([]);
});

test('certificates and instructions take only stored files, and instructions only pictures and PDFs', async () => {
  const { upload, send, post, put, get, makeJob } = await rig();
  const [paper, picture, other] = [await upload(pdf(50)), await upload(PNG), await upload('<svg/>', 'a.svg')];
  const absent = 'a'.repeat(64);
  const fields = { type: 'material', name: 'Bar' };
  expect((await send('POST', '/api/certs', { ...fields, file: absent })).body.message).toMatch('Upload it first');
  const cert = await post('/api/certs', { ...fields, file: paper.id });
  expect(await put(`/api/certs/${cert.id}/file`, { file: other.id })).toMatchObject({ file: other.id });
  expect((await get('/api/audit?limit=1'))[0].metadata).toMatchObject({ file: other.id, replaces: paper.id });

  const step = (...files) => ({ name: 'Saw', instructions: { files } });
  const { job, path } = await makeJob([step(paper.id, picture.id)]);
  for (const [file, message] of [
    [absent, 'Upload it first'],
    [other.id, 'Step Saw: a.svg is no PNG'],
  ]) {
    const route = { name: 'Other', jobId: job.id, goalQuantity: 1, steps: [step(file)] };
    for (const [method, url, body] of [
      ['POST', '/api/paths', route],
      ['PUT', `/api/paths/${path.id}`, route],
      ['POST', '/api/templates', route],
      ['PATCH', `/api/steps/${path.steps[0].id}/config`, step(file)],
    ])
      expect((await send(method, url, body)).body.message, url).toMatch(message);
  }
});

test('a backup is one file that brings the stored files to an empty box, and names those that it lacks', async () => {
  const { upload, dataDir, folder } = await rig();
  const [kept, lost] = [await upload(pdf(3 * MB + 7)), await upload(PNG, 'lost.png')];
  writeFileSync(join(folder, lost.id), 'scribble');
  const [stick, box] = [scratch(), scratch()];
  const backup = await backUp(dataDir, join(stick, 'copy.db'), 0);
  expect(backup.lostFiles).toEqual([expect.stringMatching(/lost.png .* is altered/)]);
  expect(readdirSync(stick)).toEqual(['copy.db']);

  expect((await restore(backup.file, box)).lostFiles).toEqual([expect.stringMatching(/lost.png .* is missing/)]);
  expect(sha256(readFileSync(join(box, 'files', kept.id)))).toBe(kept.id);
  const again = await rig({ gateway: { dataDir: box } });
  expect(await hashOf(await again.download(kept.id))).toBe(kept.id);
  expect((await again.download(lost.id)).status).toBe(410);
});

test.skipIf(lacksTools('strace'))('an upload is synced off the main thread, then audited, then answered', async () => {
  const trace = join(scratch(), 'trace');
  const wrapper = [
    'strace',
    '-D',
    '-f',
    '--seccomp-bpf',
    '-y',
    '-e',
    'trace=fsync,fdatasync,write,writev',
    '-o',
    trace,
  ];
  const gateway = await builtGateway(await writeConfig(scratch()), { wrapper });
  await gateway.post('/api/files', pdf(50));
  await expect.poll(() => readFileSync(trace, 'utf8')).toContain('201 Created');
  const lines = readFileSync(trace, 'utf8').split('\n');
  const calls = [/sync\(.*\/incoming-/, /sync\(.*\/files>/, /sync\(.*-wal>/, /201 Created/];
  const places = calls.map((call) => lines.findLastIndex((line) => call.test(line)));
  expect([-1, ...places]).toEqual([...new Set([-1, ...places])].sort((a, b) => a - b));
  expect(places.map((at) => Number.parseInt(lines[at], 10) === gateway.child.pid)).toEqual([false, false, true, true]);
});
