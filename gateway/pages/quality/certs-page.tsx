import type { VNode } from 'preact';
import type { Cert } from '../../../domain/tracking/catalogue.js';
import type { CertType } from '../../../domain/tracking/step-rules.js';
import { call } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { date, hasPassed, words } from '../format.js';
import { ImportButton } from '../jobs/import.js';
import { href, place } from '../location.js';
import { FormDialog, openDialog } from '../ui/dialog.js';
import { Filter } from '../ui/filters.js';
import { Field, type Values } from '../ui/form.js';
import { Badge, Button, Card, Empty } from '../ui/layout.js';
import { PagedTable, paging } from '../ui/table.js';
import { FileLink, upload } from './files.js';
import { RevokeDialog } from './revoke-dialog.js';
import { QualitySection } from './section.js';

async function create(values: Values): Promise<unknown> {
  const file = values.file('file');
  return call('cert.create', {
    name: values.text('name'),
    type: values.text('type') as CertType,
    spec: values.optional('spec'),
    lot: values.optional('lot'),
    validUntil: values.optional('validUntil'),
    file: file && (await upload(file)),
    id: values.optional('id'),
    userId: actor(),
  });
}

function FileDialog({ cert }: { cert: Cert }): VNode {
  const store = async (values: Values): Promise<unknown> => {
    const file = values.file('file');
    if (!file) throw new Error('file is required');
    return call('cert.set-file', { id: cert.id, file: await upload(file), userId: actor() });
  };
  return (
    <FormDialog title={`File of ${cert.name}`} submit="Store file" onSubmit={store}>
      {cert.file && (
        <p>
          It replaces <FileLink id={cert.file} />, which stays stored and on record.
        </p>
      )}
      <Field name="file" label="File" type="file" hint="At most 20 MB." />
    </FormDialog>
  );
}

const CertDialog = (): VNode => (
  <FormDialog title="New certificate" submit="Create certificate" onSubmit={create}>
    <Field name="name" label="Name" />
    <Field
      half
      name="type"
      label="Type"
      options={[
        ['material', 'Material'],
        ['process', 'Process'],
      ]}
    />
    <Field half name="spec" label="Specification (optional)" hint="Such as an alloy. A step can ask for it." />
    <Field half name="lot" label="Lot (optional)" />
    <Field half name="validUntil" label="Valid until (optional)" type="date" />
    <Field half name="id" label="Certificate number (optional)" />
    <Field name="file" label="File (optional)" type="file" hint="At most 20 MB." />
  </FormDialog>
);

function Validity({ revokedAt, validUntil }: Cert): VNode {
  if (revokedAt) return <Badge tone="bad">Revoked</Badge>;
  return hasPassed(validUntil) ? <Badge tone="warn">Expired</Badge> : <Badge tone="good">Valid</Badge>;
}

const CertActions = (cert: Cert): VNode | null =>
  cert.revokedAt ? null : (
    <>
      <Button
        look="quiet"
        icon="upload"
        label={cert.file ? 'Replace file' : 'Add file'}
        needs="cert.set-file"
        onClick={() => openDialog(<FileDialog cert={cert} />)}
      />
      <Button look="quiet" icon="label" label="Label" href={href(['labels'], { kind: 'cert', id: cert.id })} />
      <Button needs="cert.revoke" onClick={() => openDialog(<RevokeDialog cert={cert} />)}>
        Revoke
      </Button>
    </>
  );

export function CertsPage(): VNode {
  const { search, revoked } = place.value.params;
  const actions = (
    <>
      <ImportButton kind="certs" />
      <Button icon="plus" look="primary" needs="cert.create" onClick={() => openDialog(<CertDialog />)}>
        New certificate
      </Button>
    </>
  );
  return (
    <QualitySection tab="Certificates" actions={actions}>
      <Card>
        <div class="filters">
          <Filter name="search" label="Name or lot" />
          <Filter
            name="revoked"
            label="Show"
            options={[
              ['', 'All'],
              ['false', 'Not revoked'],
              ['true', 'Revoked'],
            ]}
          />
        </div>
        <PagedTable
          answer={useQuery('cert.list', { search, revoked, ...paging() })}
          columns={[
            [
              'Certificate',
              ({ id, name, type, spec }) => (
                <>
                  <a href={href(['trace'], { certId: id })}>{name}</a>
                  <small>
                    {words(type)}
                    {spec && ` · ${spec}`}
                  </small>
                </>
              ),
            ],
            ['Lot', ({ lot }) => lot],
            ['File', ({ file }) => file && <FileLink id={file} />],
            ['Valid until', ({ validUntil }) => date(validUntil), 'wide'],
            ['Status', Validity],
            ['', CertActions, 'end'],
          ]}
          empty={
            search || revoked ? (
              <Empty icon="quality" title="No certificate matches" />
            ) : (
              <Empty icon="quality" title="No certificates yet">
                Add the certificates of your material and processes. A step can then refuse parts that lack one.
              </Empty>
            )
          }
        />
      </Card>
    </QualitySection>
  );
}
