import type { VNode } from 'preact';
import { call } from '../api/client.js';
import { href } from '../location.js';
import { Button, Card } from '../ui/layout.js';
import type { PartRecord } from './actions.js';
import { ask } from './ask.js';
import { PartLink, PartStatus } from './status.js';

const takeOut = (id: string, serial: string): (() => void) =>
  ask({
    title: `Take ${serial} out of ${id}`,
    submit: 'Take out',
    about: 'The step that fitted it is open again, so the assembly cannot finish or ship without another.',
    send: (said) => call('serial.remove-component', { id, serial, ...said }),
  });

export function ComponentsCard({ record: { serial, components } }: { record: PartRecord }): VNode | null {
  if (components.length === 0) return null;
  return (
    <Card title="Components">
      <ul class="rows">
        {components.map(({ partNumber, serial: id, lot, stepId, record }) => {
          const inside = (record as PartRecord | undefined)?.serial;
          return (
            <li key={`${stepId} ${partNumber} ${id ?? lot}`}>
              <div>
                {id ? <PartLink id={id} /> : <a href={href(['trace'], { lot })}>Lot {lot}</a>}{' '}
                <span class="muted">{partNumber}</span>
              </div>
              {inside && <PartStatus {...inside} onHold={inside.holds !== undefined} />}
              {id && (
                <Button look="quiet" needs="serial.remove-component" onClick={takeOut(serial.id, id)}>
                  Take out
                </Button>
              )}
            </li>
          );
        })}
      </ul>
    </Card>
  );
}
