import type { VNode } from 'preact';
import type { Carrier } from '../../../domain/tracking/catalogue.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { counted, dayAndTime, number } from '../format.js';
import { href } from '../location.js';
import { Field } from '../ui/form.js';
import { Button, Card, Empty, Page } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { ask } from './ask.js';
import { PartLink } from './status.js';

const load = ask({
  title: 'Load a carrier',
  submit: 'Load',
  fields: (
    <>
      <Field name="id" label="Carrier" hint="What its label holds. Scanning it then stands for all its parts." />
      <Field name="serialIds" label="Serial numbers" type="lines" hint="Scan or paste up to 1,000, one a line." />
    </>
  ),
  send: ({ userId }, values) =>
    call('carrier.create', { id: values.text('id'), serialIds: values.lines('serialIds'), userId }),
});

const free = ({ id, serialIds }: Carrier): (() => void) =>
  ask({
    title: `Free ${id}`,
    submit: 'Free carrier',
    about: `Its label then no longer stands for its ${counted(serialIds.length, 'part')}, and can be used again.`,
    fields: null,
    send: ({ userId }) => call('carrier.delete', { id, userId }),
  });

const Load = ({ serialIds }: Carrier): VNode => (
  <details>
    <summary>
      {number(serialIds.length)}: {serialIds.slice(0, 3).join(', ')}
      {serialIds.length > 3 && '…'}
    </summary>
    <div class="serials">
      {serialIds.map((id) => (
        <PartLink key={id} id={id} />
      ))}
    </div>
  </details>
);

export const CarriersPage = (): VNode => (
  <Page
    title="Carriers"
    back={href(['parts'])}
    actions={
      <Button icon="plus" look="primary" needs="carrier.create" onClick={load}>
        Load a carrier
      </Button>
    }
  >
    <Card>
      <PagedTable
        answer={useQuery('carrier.list', paging(), { liveMs: 3000 })}
        columns={[
          ['Carrier', ({ id }) => <b>{id}</b>],
          ['Parts', Load],
          ['Loaded', ({ createdAt }) => dayAndTime(createdAt), 'tight'],
          [
            '',
            (carrier) => (
              <Button needs="carrier.delete" onClick={free(carrier)}>
                Free
              </Button>
            ),
            'end',
          ],
        ]}
        empty={
          <Empty icon="part" title="No carrier is loaded">
            Put parts on a pallet, a panel or an oven rack, and one scan works them all.
          </Empty>
        }
      />
    </Card>
  </Page>
);
