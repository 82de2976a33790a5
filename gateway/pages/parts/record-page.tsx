import type { VNode } from 'preact';
import { useQuery } from '../api/query.js';
import { href } from '../location.js';
import { Button, Loaded, Page } from '../ui/layout.js';
import type { PartRecord } from './actions.js';
import { useNames } from './entries.js';
import { ChainHead } from './paper.js';
import { RecordSheet } from './record-sheet.js';

function Sheet({ record }: { record: PartRecord }): VNode {
  const nameOf = useNames();
  const gateway = useQuery('health.get', {}).data;
  const reasons = useQuery('serial.fitness', { id: record.serial.id }).data?.reasons;
  return (
    <RecordSheet record={record} nameOf={nameOf} reasons={reasons}>
      {gateway && <ChainHead {...gateway} />}
    </RecordSheet>
  );
}

export const RecordPage = ({ id }: { id: string }): VNode => (
  <Page
    title={`Record of ${id}`}
    back={href(['parts', id])}
    actions={
      <Button icon="print" look="primary" onClick={() => print()}>
        Print
      </Button>
    }
  >
    <Loaded answer={useQuery('serial.record', { id })}>{(record) => <Sheet record={record} />}</Loaded>
  </Page>
);
