// What the as-built record and the certificate of conformity share.
import type { VNode } from 'preact';
import type { Story } from '../../../domain/tracking/as-built.js';
import type { Cert } from '../../../domain/tracking/catalogue.js';
import type { Reading } from '../../../domain/tracking/limits.js';
import { date, words } from '../format.js';
import { limitWords } from '../jobs/rule-words.js';
import { href } from '../location.js';
import { FileLink } from '../quality/files.js';
import { type Column, Table } from '../ui/table.js';

export function Section<Row>({ title, rows, columns }: { title: string; rows: Row[]; columns: Column<Row>[] }): VNode {
  return (
    <section aria-label={title}>
      <h2>
        {title} {rows.length === 0 && <span class="muted">None</span>}
      </h2>
      {rows.length > 0 && <Table rows={rows} columns={columns} />}
    </section>
  );
}

export const joined = (...parts: (string | false | undefined)[]): string => parts.filter(Boolean).join(' · ');

export const valueWords = ({ value, unit }: Reading): string =>
  value === undefined ? 'not measured' : `${[value].flat().join(', ')}${unit ? ` ${unit}` : ''}`;

export const readingsIn = ({ readings, measurements = {} }: Story['attempts'][number]): Reading[] =>
  readings ?? Object.entries(measurements).map(([name, value]) => ({ name, value }));

/** A value outside its limits says so in words, since paper may have no colour. */
export const Readings = ({ readings }: { readings: readonly Reading[] }): VNode => (
  <ul class="readings">
    {readings.map((reading) => {
      const limit = limitWords({ ...reading, unit: undefined });
      const isOutside = reading.within === false;
      return (
        <li key={reading.name} class={isOutside ? 'error' : undefined}>
          {reading.name}: {valueWords(reading)}
          {limit && <span class={isOutside ? undefined : 'muted'}> ({isOutside ? `must be ${limit}` : limit})</span>}
        </li>
      );
    })}
  </ul>
);

export const CertName = ({ cert }: { cert: Cert }): VNode => (
  <>
    <b>{PROGRAM === 'hub' ? <a href={href(['trace'], { certId: cert.id })}>{cert.name}</a> : cert.name}</b>
    <small>{joined(words(cert.type), cert.spec, cert.lot && `lot ${cert.lot}`)}</small>
    {cert.file && (
      <small>
        {PROGRAM === 'gateway' && <FileLink id={cert.file} />} <code>{cert.file}</code>
      </small>
    )}
  </>
);

export function CertValidity({ cert }: { cert: Cert }): VNode {
  if (cert.revokedAt) return <b class="error">Revoked: {cert.revokedReason}</b>;
  return <>{cert.validUntil ? `Until ${date(cert.validUntil)}` : 'No expiry'}</>;
}

export const ChainHead = ({
  gatewayId,
  headSeq,
  headHash,
}: {
  gatewayId: string;
  headSeq: number;
  headHash: string;
}): VNode => (
  <footer>
    From gateway {gatewayId}, whose audit trail then ended at entry {headSeq} with the hash <code>{headHash}</code>.
    Times are in {Intl.DateTimeFormat().resolvedOptions().timeZone}.
  </footer>
);
