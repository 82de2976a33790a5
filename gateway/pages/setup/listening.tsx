// What a device sends, beside how it is read.
import type { VNode } from 'preact';
import { useEffect, useRef, useState } from 'preact/hooks';
import { call, type Input, type Output } from '../api/client.js';
import { Badge, Notice } from '../ui/layout.js';
import { Table } from '../ui/table.js';

const POLL_MS = 400;
const ROWS_SHOWN = 5;

export type Heard = Output<'device.heard'>;

interface Listening {
  isOn: boolean;
  heard?: Heard;
  error?: string;
  start(input: Input<'device.listen'>): Promise<void>;
}

/** `settings` are those to read by. Listening ends with the component. */
export function useListening(as: 'scanner' | 'plc', settings?: object): Listening {
  const [id, setId] = useState<string>();
  const [state, setState] = useState<Pick<Listening, 'heard' | 'error'>>({});
  const latest = useRef(settings);
  latest.current = settings;
  useEffect(() => {
    if (id === undefined) return;
    const stop = new AbortController();
    const poll = async (): Promise<void> => {
      while (!stop.signal.aborted) {
        setState({
          heard: await call('device.heard', { id, as, settings: JSON.stringify(latest.current) }, stop.signal),
        });
        await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      }
    };
    poll().catch(({ message }: Error) => {
      if (stop.signal.aborted) return;
      setState(({ heard }) => ({ heard, error: message }));
      setId(undefined);
    });
    return () => {
      stop.abort();
      call('device.stop-listening', { id }).catch(() => {});
    };
  }, [id]);
  const start = async (input: Input<'device.listen'>): Promise<void> => {
    setId(undefined);
    setState({});
    await call('device.listen', input).then(
      (started) => setId(started.id),
      ({ message }: Error) => setState({ error: message }),
    );
  };
  return { ...state, isOn: id !== undefined, start };
}

export const lastPartOf = (path: string): string => path.replace(/^\/.*\//, '');

export function HeardTable({
  listening: { isOn, heard, error },
  waiting,
}: {
  listening: Listening;
  waiting: string;
}): VNode {
  const isReady = isOn && heard && (heard.lines.length === 0 || heard.lines.some(({ open }) => open));
  const faults = heard?.lines.flatMap((line) => (line.error ? `${lastPartOf(line.address)}: ${line.error}` : [])) ?? [];
  return (
    <>
      {error && <Notice tone="bad">{error}</Notice>}
      {faults.map((fault) => (
        <Notice key={fault} tone="warn">
          {fault}
        </Notice>
      ))}
      {isReady && heard.count === 0 && <Notice tone="info">{waiting}</Notice>}
      {heard && heard.count > 0 && (
        <div class="heard">
          <Table
            rows={heard.heard.slice(-ROWS_SHOWN).reverse()}
            columns={[
              ['From', ({ from }) => lastPartOf(from)],
              ['Sent', ({ text }) => <code>{text}</code>],
              [
                'Read as',
                ({ ok, readAs }) => (
                  <>
                    {!ok && <Badge tone="bad">Not read</Badge>} <code>{readAs}</code>
                  </>
                ),
              ],
            ]}
          />
        </div>
      )}
    </>
  );
}
