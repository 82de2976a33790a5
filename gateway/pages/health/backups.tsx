import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { call, type Output } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { bytes, dayAndTime, number, timestamp } from '../format.js';
import { Button, Card, Empty, Loaded, Notice } from '../ui/layout.js';
import { Table } from '../ui/table.js';

/** A large database on an SD card takes far longer than other requests. */
const BACKUP_DEADLINE_MS = 3_600_000;

export function Backups({ schedule }: { schedule: Output<'health.get'>['backup'] }): VNode {
  const answer = useQuery('backup.list', {}, { everyMs: 3000 });
  const [taking, setTaking] = useState(false);
  const [failure, setFailure] = useState<string>();
  const busy = taking || answer.data?.running;
  const take = async (): Promise<void> => {
    setTaking(true);
    setFailure(undefined);
    await call('backup.create', {}, AbortSignal.timeout(BACKUP_DEADLINE_MS)).catch(({ message }) =>
      setFailure(message),
    );
    setTaking(false);
  };
  const button = (
    <Button look="primary" icon="plus" needs="backup.create" disabled={busy} onClick={take}>
      {busy ? 'Backing up…' : 'Back up now'}
    </Button>
  );
  const download = ({ name }: { name: string }): VNode => (
    <Button icon="download" needs="backup.create" href={`api/backups/${encodeURIComponent(name)}`}>
      Download
    </Button>
  );
  return (
    <Card title="Backups" aside={button}>
      {failure && <Notice tone="bad">{failure}</Notice>}
      <Loaded answer={answer}>
        {({ backups, keep }) => (
          <>
            <p class="muted">
              {schedule ? `The next is due on ${dayAndTime(schedule.nextAt)}.` : 'None is scheduled.'} The newest{' '}
              {number(keep)} are kept. Keep a copy away from this box.
            </p>
            {backups.length === 0 ? (
              <Empty icon="download" title="No backup yet" />
            ) : (
              <Table
                rows={backups}
                columns={[
                  ['Taken', ({ at }) => timestamp(at)],
                  ['Size', (backup) => bytes(backup.bytes), 'number'],
                  ['File', download, 'end'],
                ]}
              />
            )}
          </>
        )}
      </Loaded>
    </Card>
  );
}
