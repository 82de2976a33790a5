// Follows a guide's steps in an empty folder, as a reader would, against the built program.
import { mkdirSync, writeFileSync } from 'node:fs';
import { delimiter, dirname, join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { freePort, launch, scratchFolder } from '../support/processes.js';
import { CLI, findTool, ROOT } from '../support/tools.js';
import { firstMissingLine } from './guide.js';

const GUIDE_PORTS = /\b(300[0-3]|3100|188[3-6])\b/g;
const SERVER = /^floorgate (run|hub)\b.*\n?(?![\s\S])/m;
const STEP_LIMIT_MS = 60_000;

/** A shell for each step, which takes over the variables and the folder of the one before. */
async function openShell(home) {
  const ports = {};
  for (const port of [3000, 3001, 3002, 3003, 3100, 1883, 1884, 1885, 1886]) ports[port] = await freePort();
  const [bin, work, state] = ['bin', 'work', 'state'].map((name) => join(home, name));
  for (const folder of [bin, work]) mkdirSync(folder);
  const shim = (name, command) => writeFileSync(join(bin, name), `#!/bin/sh\nexec ${command} "$@"\n`, { mode: 0o755 });
  shim('floorgate', `"${process.execPath}" "${CLI}"`);
  for (const name of ['mosquitto_pub', 'mosquitto_sub']) shim(name, `"${findTool(name)}" -p ${ports[1883]}`);
  writeFileSync(join(home, '.curlrc'), 'silent\nshow-error\nnoproxy = "*"\nwrite-out = "\\n"\n');
  writeFileSync(state, '');
  const env = {
    PATH: [bin, dirname(process.execPath), process.env.PATH, '/usr/sbin'].join(delimiter),
    HOME: home,
    REPO: ROOT,
    GUIDE_PORTS: JSON.stringify(ports),
    NODE_OPTIONS: `--require "${join(ROOT, 'test/docs/guide-ports.cjs')}"`,
  };
  const withOwnPorts = (text) => text.replace(GUIDE_PORTS, (port) => ports[port]);
  const keepState = `trap '{ export -p; printf "cd %q\\n" "$PWD"; } > "${state}"' EXIT`;
  return {
    withOwnPorts,
    start(script, { keep = true } = {}) {
      const lines = ['exec 2>&1', `. "${state}"`, keep ? keepState : '', 'set -aeo pipefail', withOwnPorts(script)];
      const options = { cwd: work, env, detached: true, stdio: ['ignore', 'pipe', 'pipe'] };
      const running = launch('bash', ['-c', lines.join('\n')], options);
      let isOver = false;
      running.exited.then(() => {
        isOver = true;
      });
      const end = (signal) => {
        try {
          if (!isOver) process.kill(-running.child.pid, signal);
        } catch {
          // It has just ended by itself.
        }
        return running.exited;
      };
      return Object.assign(running, { script, end });
    },
  };
}

/** Throws at the first step that fails or prints something else. Gives the number of steps taken. */
export async function follow(steps) {
  const home = scratchFolder();
  const shell = await openShell(home.path);
  const started = [];
  const start = (script, options) => started[started.push(shell.start(script, options)) - 1];
  const missingIn = (output, shows) => shows && firstMissingLine(output, shell.withOwnPorts(shows));

  async function runToEnd(script, { fails, shows }) {
    const running = start(script);
    const code = await Promise.race([running.exited, setTimeout(STEP_LIMIT_MS, 'none in time', { ref: false })]);
    const missing = missingIn(running.stdout, shows);
    if (fails ? !(code > 0) : code !== 0) return `exit code ${code}\n${running.stdout}`;
    return missing && `it does not print "${missing}", but:\n${running.stdout}`;
  }

  async function leaveRunning(script, { background, shows }) {
    const running = start(script, { keep: false });
    const sign = background === true ? '' : (background ?? ' is ready');
    const isReady = () => running.stdout.includes(sign) && !missingIn(running.stdout, shows);
    return running.until(isReady).then(
      () => undefined,
      () => `it did not get ready as shown:\n${running.stdout}`,
    );
  }

  async function take(step) {
    if (step.stop !== undefined) {
      for (const running of started.toReversed()) if (running.script.includes(step.stop)) await running.end('SIGTERM');
      return undefined;
    }
    if (step.file) {
      const write = `mkdir -p "${dirname(step.file)}"; cat > "${step.file}" <<'END_OF_FILE'\n${step.body}END_OF_FILE`;
      return runToEnd(write, {});
    }
    if (step.background) return leaveRunning(step.script, step);
    const server = !step.fails && SERVER.exec(step.script);
    if (server) return (await runToEnd(step.script.slice(0, server.index), {})) ?? leaveRunning(server[0], step);
    const deadline = Date.now() + (step.eventually ? STEP_LIMIT_MS : 0);
    for (; ; await setTimeout(200)) {
      const fault = await runToEnd(step.script, step);
      if (!fault || Date.now() > deadline) return fault;
    }
  }

  try {
    for (const step of steps) {
      const fault = await take(step);
      if (fault) throw new Error(`line ${step.line}: ${step.script ?? step.file}\n${fault}`);
    }
    return steps.length;
  } finally {
    await Promise.all(started.map((running) => running.end('SIGKILL')));
    home.remove();
  }
}
