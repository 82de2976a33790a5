import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useQuery } from '../api/query.js';
import { Field, type Option } from '../ui/form.js';
import { Button, Notice } from '../ui/layout.js';
import { HeardTable, lastPartOf, useListening } from './listening.js';
import type { Fields } from './settings.js';

const BAUD_RATES = [1200, 2400, 4800, 9600, 19_200, 38_400, 57_600, 115_200];

export function ScannerFields({ initial }: { initial: Fields }): VNode {
  const ports = useQuery('device.ports', {}, { everyMs: 2000 }).data ?? [];
  const [picked, setPicked] = useState(initial.path);
  const [baudRate, setBaudRate] = useState(Number(initial.baudRate ?? 9600));
  const listening = useListening('scanner');
  const frames = listening.heard?.heard ?? [];
  // Where a second port talks too, the choice is the user's.
  const senders = [...new Set(frames.map(({ from }) => from))];
  const path = picked ?? (senders.length === 1 ? senders[0] : undefined) ?? '';
  const own = frames.filter(({ from }) => from === path);
  // A second scan tells a missing terminator from one frame that was cut short.
  const isBare = own.length > 0 && own.every(({ kind, text }) => kind === 'fragment' && /^[ -;=-~]+$/.test(text));
  const endsByPause = isBare && own.length > 1 && own.at(-1)?.text === own.at(-2)?.text;
  const options = [...new Set([...ports.map(({ name }) => name), ...(path ? [path] : [])])].map((name): Option => {
    const port = ports.find((one) => one.name === name);
    const users = port?.stations.filter((id) => id !== initial.id) ?? [];
    const remark =
      users.length > 0 ? ` (used by ${users.join(', ')})` : port?.present === false ? ' (not plugged in)' : '';
    return [name, lastPartOf(name) + remark];
  });
  const listen = (): Promise<void> =>
    listening.start(picked ? { line: { path: picked, baudRate } } : { search: true, line: { baudRate } });
  return (
    <fieldset class="device">
      <legend>Scanner</legend>
      <div class="device-fields">
        <Field
          key={`${path} ${options.length}`}
          name="scanner.path"
          label="Serial port"
          initial={path}
          options={[['', 'None, or one that types like a keyboard'], ...options]}
          onInput={setPicked}
        />
        <Field
          name="scanner.baudRate"
          label="Baud rate"
          initial={baudRate}
          options={[...new Set([...BAUD_RATES, baudRate])].map((rate) => [String(rate), String(rate)])}
          onInput={(rate) => setBaudRate(Number(rate))}
        />
        <Button icon="scan" onClick={() => listen().then(() => setPicked(picked || undefined))}>
          {picked ? 'Try a test scan' : 'Find it by a test scan'}
        </Button>
      </div>
      <HeardTable listening={listening} waiting="Scan any barcode now. A test scan is not recorded." />
      {endsByPause && <input type="hidden" name="scanner.framing" value="idle" />}
      {isBare && (
        <Notice tone="warn">
          {endsByPause
            ? 'This scanner sends no terminator, so a pause will end each scan. It is safer to set it to send CR.'
            : 'That scan had no terminator. Scan the same code once more.'}
        </Notice>
      )}
    </fieldset>
  );
}
