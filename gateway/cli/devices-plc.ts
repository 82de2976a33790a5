// Shows the handshake's values in an OPC UA, S7 or EtherNet/IP PLC, and what is wrong. Nothing is written to it.
import { setTimeout as sleep } from 'node:timers/promises';
import type { StationConfig } from '../../config/station.js';
import { Doubt, type PolledPlc, type Port, type Reading, type Values } from '../../devices/handshake/port.js';
import { inputOf } from '../../devices/handshake/request.js';
import { browseOpcua } from '../../devices/opcua/port.js';
import { describeInput } from '../../devices/plc/preview.js';
import { showText } from '../../devices/text.js';
import { UsageError } from '../base/exit.js';
import type { Viewer } from './devices-watch.js';

type Description = Awaited<ReturnType<NonNullable<Port['describe']>>>;

function byName(values: Values): [string, Reading][] {
  const named = {
    Request: values.request,
    Type: values.type,
    Result: values.result,
    Serial: values.serial,
    State: values.state,
    Heartbeat: values.heartbeat,
    Echo: values.echo,
    Code: values.code,
    Ok: values.ok,
    GatewayHeartbeat: values.gatewayHeartbeat,
  };
  return [...Object.entries(named), ...Object.entries(values.measurements)].flatMap(([name, value]) =>
    value === undefined ? [] : [[name, value]],
  );
}

function show(values: Values, about: Description, plc: PolledPlc, station: StationConfig, viewer: Viewer): void {
  const all = byName(values);
  const named = all.map(([name, value]) => [name, value instanceof Doubt ? null : value] as const);
  const problems = [...about.problems, ...all.flatMap(([, value]) => (value instanceof Doubt ? value.reason : []))];
  const read = values.request === 0 ? undefined : inputOf(values, plc.config, station);
  const open = values.request !== 0 && values.request !== values.echo;
  const lines = [
    ...named.map(
      ([name, value]) => `${name.padEnd(18)}${JSON.stringify(value).padEnd(23)} ${about.places[name] ?? ''}`,
    ),
    `read as: ${read ? `${describeInput(read)} (${open ? 'not answered yet' : 'answered'})` : 'no request'}`,
    ...problems.map((problem) => `problem: ${problem}`),
  ];
  const text = lines.map((line) => `${showText(line.trimEnd(), 1000)}\n`).join('');
  viewer.show({ values: Object.fromEntries(named), places: about.places, read, open, problems }, text);
}

export async function watchPlc(plc: PolledPlc, station: StationConfig, viewer: Viewer): Promise<void> {
  const port = plc.open();
  viewer.signal.addEventListener('abort', () => port.close());
  try {
    const about = (await port.describe?.()) ?? { places: {}, problems: [] };
    for (let shown = ''; ; await sleep(plc.config.pollMs, undefined, { signal: viewer.signal })) {
      const values = await port.read();
      const seen = JSON.stringify({ ...values, heartbeat: 0, gatewayHeartbeat: 0 });
      if (seen === shown) continue;
      shown = seen;
      show(values, about, plc, station, viewer);
      viewer.counted();
    }
  } finally {
    await port.close();
  }
}

export async function browse({ id, opcua }: StationConfig, dataDir: string, node: string | true, viewer: Viewer) {
  if (!opcua) throw new UsageError(`--browse is for OPC UA, which station ${id} does not use`);
  for (const child of await browseOpcua(opcua, dataDir, node === true ? undefined : node)) {
    const value = child.value === undefined ? '' : ` = ${JSON.stringify(child.value)}`;
    viewer.show(child, showText(`${child.node.padEnd(40)} ${child.name}${value}`));
  }
}
