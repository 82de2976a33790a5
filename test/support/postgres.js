// A PostgreSQL server of its own, on loopback.
import { execFileSync } from 'node:child_process';
import { chownSync, existsSync, readdirSync } from 'node:fs';
import { dirname, join } from 'node:path';
import pg from 'pg';
import { freePort, launch, scratchFolder } from './processes.js';
import { findTool, lacks } from './tools.js';

const DEBIAN = '/usr/lib/postgresql';

function findBinaries() {
  const versions = existsSync(DEBIAN) ? readdirSync(DEBIAN).sort((a, b) => b - a) : [];
  const initdb = versions.map((version) => join(DEBIAN, version, 'bin/initdb')).find(existsSync) ?? findTool('initdb');
  return initdb && dirname(initdb);
}

export const lacksPostgres = () => lacks('PostgreSQL', findBinaries());

/** PostgreSQL refuses to run as root. */
function ordinaryUser() {
  const idOf = (flag) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return process.getuid() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : {};
}

export async function query(url, text) {
  const client = new pg.Client(url);
  await client.connect();
  return client.query(text).finally(() => client.end());
}

/** `newDatabase` resolves with the URL of an empty database. `crash` and `start` keep the data; `remove` ends all. */
export async function launchPostgres() {
  const binaries = findBinaries();
  const folder = scratchFolder();
  const user = ordinaryUser();
  if (user.uid) chownSync(folder.path, user.uid, user.gid);
  const options = { ...user, cwd: folder.path };
  const made = ['-D', 'data', '-U', 'floorgate', '-A', 'trust', '-E', 'UTF8', '--locale=C', '--no-sync'];
  const initdb = launch(join(binaries, 'initdb'), made, options);
  if ((await initdb.exited) !== 0) throw new Error(`initdb failed:\n${initdb.stderr}`);

  const port = await freePort();
  const urlOf = (name) => `postgres://floorgate@127.0.0.1:${port}/${name}`;
  let running;
  let databases = 0;
  const server = {
    async start() {
      running = launch(
        join(binaries, 'postgres'),
        ['-D', 'data', '-h', '127.0.0.1', '-p', `${port}`, '-k', ''],
        options,
      );
      await running.until(() => running.stderr.includes('ready to accept connections'));
    },
    crash: () => running.stop('SIGQUIT'),
    pid: () => running.child.pid,
    async newDatabase() {
      const name = `hub${++databases}`;
      await query(urlOf('postgres'), `CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    remove: () => server.crash().then(folder.remove),
  };
  await server.start();
  return server;
}
