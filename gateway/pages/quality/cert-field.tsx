import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useQuery } from '../api/query.js';
import { hasPassed } from '../format.js';
import { Field, type Option } from '../ui/form.js';

const OFFERED = 100;

/** Offers the newest valid certificates, with a search where there are more. Nothing is chosen at first. */
export function CertField({ optional, evenExpired }: { optional?: boolean; evenExpired?: boolean }): VNode {
  const [search, setSearch] = useState('');
  const certs = useQuery('cert.list', { revoked: false, search, limit: OFFERED }).data ?? [];
  const options = certs
    .filter(({ validUntil }) => evenExpired || !hasPassed(validUntil))
    .map(({ id, name, spec, lot }): Option => [id, [name, spec, lot && `lot ${lot}`].filter(Boolean).join(', ')]);
  return (
    <>
      {(search || certs.length === OFFERED) && (
        <Field name="certSearch" label="Search certificates" onInput={setSearch} />
      )}
      <Field
        key={search}
        name="certId"
        label={optional ? 'Certificate to attach (optional)' : 'Certificate'}
        options={[['', optional ? 'None' : 'Choose one'], ...options]}
      />
    </>
  );
}
