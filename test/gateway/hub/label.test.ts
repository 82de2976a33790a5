import { join } from 'node:path';
import { expect, it } from 'vitest';
import { scratch } from '../../support/rig.js';
import { lacksTools } from '../../support/tools.js';
import { central, linkedGateway, untilUplink } from '../interfaces/uplink/rig.js';
import { testHub } from './rig.js';

const GTINS = { cell: '09506000134352', paint: '04012345678901' };

it.skipIf(lacksTools('mosquitto'))(
  "a hub tells namesakes apart by their label's product, and refuses another's",
  async () => {
    const broker = await central();
    const hub = await testHub(broker.url, join(scratch(), 'hub.db'));
    for (const [id, gtin] of Object.entries(GTINS)) {
      const gateway = await linkedGateway(broker.url, { confirm: 'receipt' }, { gateway: { id } });
      await gateway.makeJob(['Saw'], { gtin });
      await untilUplink(gateway, { backlog: 0 });
    }
    const identify = (code) => hub.send('GET', `/api/labels/identify?${new URLSearchParams({ code })}`);
    for (const [id, gtin] of Object.entries(GTINS)) {
      const { serialId, gatewayId = '' } = (await identify(`(01)${gtin}(21)SN-00001`)).body;
      expect(await hub.get(`/api/serials/${serialId}/record?gatewayId=${gatewayId}`)).toMatchObject({ gatewayId: id });
    }
    expect(await identify('(01)00012345600012(21)SN-00001')).toMatchObject({
      status: 404,
      body: { code: 'UNKNOWN_SERIAL' },
    });
    expect((await identify('(01)09506000134353(21)SN-00001')).status).toBe(400);
    expect((await identify('')).status).toBe(400);
  },
);
