import type { VNode } from 'preact';
import type { Calibration } from '../../../domain/tracking/catalogue.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { date, dayAndTime, hasPassed } from '../format.js';
import { ask } from '../parts/ask.js';
import { useNames } from '../parts/entries.js';
import { Field } from '../ui/form.js';
import { Badge, Button, Card, Empty, Loaded } from '../ui/layout.js';
import { Table } from '../ui/table.js';
import { CertField } from './cert-field.js';
import { FileLink } from './files.js';
import { QualitySection } from './section.js';

const WEEK_MS = 7 * 86_400_000;

function Standing({ validUntil }: Partial<Calibration>): VNode {
  if (validUntil === undefined) return <Badge>Not tracked</Badge>;
  if (hasPassed(validUntil)) return <Badge tone="bad">Due: passes nothing</Badge>;
  const isSoon = Date.parse(validUntil) - Date.now() < WEEK_MS;
  return isSoon ? <Badge tone="warn">Due within a week</Badge> : <Badge tone="good">Calibrated</Badge>;
}

function CertOf({ id }: { id: string }): VNode {
  const cert = useQuery('cert.get', { id }).data;
  return (
    <>
      {cert?.name} {cert?.revokedAt && <Badge tone="bad">Revoked</Badge>}
      {cert?.file && (
        <small>
          <FileLink id={cert.file} />
        </small>
      )}
    </>
  );
}

const calibrate = (id: string): (() => void) =>
  ask({
    title: `Calibration of ${id}`,
    submit: 'Record calibration',
    fields: (
      <>
        <Field name="validUntil" label="Valid until" type="date" hint="After that day, in UTC, it passes no part." />
        <CertField optional />
      </>
    ),
    send: ({ userId }, values) =>
      call('station.calibrate', {
        id,
        validUntil: values.text('validUntil'),
        certId: values.optional('certId'),
        userId,
      }),
  });

export function CalibrationPage(): VNode {
  const stations = useQuery('station.list', {});
  const calibrations = useQuery('station.calibrations', {}, { liveMs: 3000 });
  const nameOf = useNames();
  const rows = stations.data?.map(({ id }) => ({ ...calibrations.data?.find((one) => one.id === id), id }));
  return (
    <QualitySection tab="Calibration">
      <Card>
        <Loaded answer={{ data: calibrations.data && rows, error: stations.error ?? calibrations.error }}>
          {(found) =>
            found.length === 0 ? (
              <Empty icon="scan" title="No stations yet" />
            ) : (
              <Table
                rows={found}
                columns={[
                  ['Station', ({ id }) => <b>{id}</b>],
                  ['Status', Standing],
                  ['Valid until', ({ validUntil }) => date(validUntil), 'tight'],
                  ['Certificate', ({ certId }) => certId && <CertOf id={certId} />],
                  [
                    'Recorded',
                    ({ calibratedAt, calibratedBy }) =>
                      calibratedAt && `${dayAndTime(calibratedAt)} · ${nameOf(calibratedBy)}`,
                    'wide',
                  ],
                  [
                    '',
                    ({ id }) => (
                      <Button needs="station.calibrate" onClick={calibrate(id)}>
                        Record
                      </Button>
                    ),
                    'end',
                  ],
                ]}
              />
            )
          }
        </Loaded>
      </Card>
    </QualitySection>
  );
}
