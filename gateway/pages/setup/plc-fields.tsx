import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Field } from '../ui/form.js';
import { Button, Notice } from '../ui/layout.js';
import { HeardTable, useListening } from './listening.js';
import { type Keys, keysIn, yamlOf } from './settings.js';

const LINE_KEYS = ['baudRate', 'dataBits', 'parity', 'stopBits', 'rtscts', 'framing', 'idleGapMs', 'trailerBytes'];

/** A path is a serial port, HOST:PORT a line on the network, and anything else a topic. */
function placeOf(source: string): { topic?: string; line?: Keys } {
  const [, host, port] = /^([\w.-]+):(\d+)$/.exec(source) ?? [];
  if (host) return { line: { host, port: Number(port) } };
  return source.startsWith('/') ? { line: { path: source } } : { topic: source || '#' };
}

function read(text: string): { plc?: Keys; fault?: string } {
  try {
    return { plc: keysIn(text, 'plc') };
  } catch (error) {
    return { fault: (error as Error).message };
  }
}

export function PlcFields({ initial }: { initial: string }): VNode {
  const [mapping, setMapping] = useState({ text: initial, version: 0 });
  const [source, setSource] = useState('');
  const { plc, fault } = read(mapping.text);
  const listening = useListening('plc', { plc });
  const { proposal, settingsError } = listening.heard ?? {};
  const { topic, line } = placeOf(source.trim());
  const ownLine = line && {
    ...Object.fromEntries(LINE_KEYS.flatMap((key) => (plc && key in plc ? [[key, plc[key]]] : []))),
    ...line,
  };
  const useProposal = (): void =>
    setMapping({ text: yamlOf({ ...ownLine, ...proposal?.plc }), version: mapping.version + 1 });
  return (
    <details class="device" open={initial !== '' || undefined}>
      <summary>A PLC that sends messages</summary>
      <div class="device-fields">
        <Field
          name="plcSource"
          label="Topic, serial port or HOST:PORT"
          hint="Leave it empty to hear every topic that no station has."
          onInput={setSource}
        />
        <Button icon="play" onClick={() => listening.start({ topic, line: ownLine })}>
          Listen
        </Button>
      </div>
      <HeardTable listening={listening} waiting="Have the PLC send a good part and a bad one." />
      {proposal && (
        <Notice tone="info">
          <ul>
            <li>A mapping was guessed from the names. Check it with a good part and a bad one.</li>
            {proposal.notes.map((note) => (
              <li key={note}>{note}</li>
            ))}
          </ul>
          <Button onClick={useProposal}>Use the guess</Button>
        </Notice>
      )}
      <Field
        key={mapping.version}
        name="plc"
        label="Mapping"
        type="lines"
        initial={mapping.text}
        hint={fault ?? settingsError ?? 'The keys under plc, as in the configuration file.'}
        onInput={(text) => setMapping({ ...mapping, text })}
      />
    </details>
  );
}
