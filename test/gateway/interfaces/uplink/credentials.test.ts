import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { parseConfig } from '../../../../config/load.js';
import { manualsAccessList } from '../../../support/access-list.js';
import { freePort } from '../../../support/processes.js';
import { PREFIX, scratch } from '../../../support/rig.js';
import { findTool, lacksTools } from '../../../support/tools.js';
import { testHub } from '../../hub/rig.js';
import { central, linkedGateway, receiptFor, untilUplink, writeEntries } from './rig.js';

function selfSigned(folder, name) {
  const [certFile, keyFile] = [`${name}.pem`, `${name}.key`].map((file) => join(folder, file));
  const request = 'req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -addext subjectAltName=IP:127.0.0.1';
  execFileSync('openssl', [...request.split(' '), '-subj', `/CN=${name}`, '-out', certFile, '-keyout', keyFile], {
    stdio: 'ignore',
  });
  return { certFile, keyFile };
}

describe.skipIf(lacksTools('mosquitto', 'mosquitto_passwd', 'openssl'))('signing in to the central broker', () => {
  it('uses TLS and a client certificate, and trusts no unknown broker', async () => {
    const folder = scratch();
    const [server, client] = [selfSigned(folder, 'broker'), selfSigned(folder, 'cell')];
    const port = await freePort();
    await central([
      `listener ${port} 127.0.0.1`,
      `cafile ${client.certFile}`,
      `certfile ${server.certFile}`,
      `keyfile ${server.keyFile}`,
      'require_certificate true',
    ]);
    const url = `mqtts://127.0.0.1:${port}`;
    const refusals = [
      [client, /self.signed certificate/],
      [{ caFile: server.certFile }, /certificate required|closed|ECONNRESET|EPIPE/],
      [{ caFile: join(folder, 'absent.pem') }, /absent\.pem/],
      [{ certFile: client.certFile, keyFile: server.keyFile }, /mismatch/],
    ];
    for (const [tls, error] of refusals) {
      const gateway = await linkedGateway(url, { tls });
      await untilUplink(gateway, { connected: false, error: expect.stringMatching(error) });
      await gateway.close();
    }

    const tls = { ...client, caFile: server.certFile };
    await testHub(url, join(folder, 'hub.db'), { tls });
    const gateway = await linkedGateway(url, { tls, confirm: 'receipt' });
    await writeEntries(gateway, 3);
    await untilUplink(gateway, { confirmedSeq: 3 });
  });

  it("works under the manual's access list, which keeps one gateway out of another's topics", async () => {
    const folder = scratch();
    const broker = await central([manualsAccessList(folder)]);
    const gateway = await linkedGateway(broker.url, { username: 'cell', confirm: 'receipt', resendMs: 600_000 });
    await writeEntries(gateway, 3);
    await untilUplink(gateway, { connected: true });
    const neighbour = await broker.watch([], { username: 'paint', protocolVersion: 5 });
    await expect(neighbour.publish(`${PREFIX}audit/receipt`, receiptFor(gateway, 3))).rejects.toThrow('Not authorized');
    await testHub(broker.url, join(folder, 'hub.db'), { username: 'hub' });
    await untilUplink(gateway, { confirmedSeq: 3 });
  });

  it('says when its password is refused, and keeps trying', async () => {
    const passwords = join(scratch(), 'passwords');
    const setPassword = (password) =>
      execFileSync(findTool('mosquitto_passwd'), ['-b', '-c', passwords, 'cell', password]);
    setPassword('old');
    const broker = await central([`password_file ${passwords}`]);
    const gateway = await linkedGateway(broker.url, { username: 'cell', password: 'new' });
    await untilUplink(gateway, { connected: false, error: 'Connection refused: Not authorized' });
    await broker.stop();
    setPassword('new');
    await broker.start();
    await untilUplink(gateway, { connected: true, mqttVersion: '5' });
  });
});

it.each([
  [{ tls: { caFile: 'ca.pem' } }, 'uplink.tls: has no effect unless the url starts with mqtts://'],
  [{ url: 'mqtts://central', tls: { certFile: 'cell.pem' } }, 'uplink.tls: needs both certFile and keyFile'],
  [{ password: 'secret' }, 'uplink.password: needs a username'],
  [{ mqttVersion: 4 }, 'uplink.mqttVersion: must be'],
  [{ confrim: 'receipt' }, 'confirm'],
])('refuses the settings %j', (settings, message) => {
  expect(() => parseConfig({ uplink: { url: 'mqtt://central', ...settings } })).toThrow(message);
});
