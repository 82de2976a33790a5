// An id in a parcel that means something else here.
import { canonicalJson } from '../../../domain/audit/canonical.js';
import { Refusal } from '../../../domain/refusal.js';
import type { Job } from '../../../domain/tracking/job.js';
import { abroad, certKey, type Parcel, type Traveller } from '../../../domain/tracking/parcel.js';
import { nameKey, type Path } from '../../../domain/tracking/path.js';
import { birthOf } from '../../../domain/tracking/travel.js';
import type { Store } from '../../store/store.js';

const clash = (message: string): Refusal => new Refusal('ALREADY_EXISTS', message, 409);

export function partClash({ serials, carriers, facts }: Store, part: Traveller): Refusal | undefined {
  const here = facts.gatewayId;
  if (carriers.find(part.id)) return clash(`Gateway ${here} has a carrier with the id ${part.id}`);
  const own = serials.find(part.id)?.serial;
  return own && birthOf(own, here) !== birthOf(part)
    ? clash(`Gateway ${here} already uses the id ${part.id} for another part`)
    : undefined;
}

const productKey = ({ partNumber = '', gtin }: Job): string => `${nameKey(partNumber)} ${gtin}`;
const rulesOf = ({ advancementMode, steps }: Path): string => canonicalJson({ advancementMode, steps });

/** A job or a certificate that was entered on both gateways is one, if it says the same. */
export function recordClash(store: Store, { jobs, paths, certs, parts }: Parcel): Refusal | undefined {
  const here = store.facts.gatewayId as string;
  for (const job of jobs) {
    const own = store.jobs.find(job.id);
    if (own && (own.gateway ?? here) !== job.gateway && productKey(own) !== productKey(job))
      return clash(`Gateway ${here} has a job ${job.id} for another part number or GTIN`);
  }
  for (const path of paths) {
    const own = store.paths.find(path.id);
    if (!own) continue;
    if ((own.gateway ?? here) !== path.gateway || own.jobId !== path.jobId)
      return clash(`Gateway ${here} already uses the id ${path.id} for another route`);
    // Only a restored gateway gives a revision's number twice, or removes a step that has travelled.
    const twin = store.paths.findRevision(path.id, path.revision);
    const [newer, older] = own.revision > path.revision ? [own, path] : [path, own];
    const isInUse = own === older || parts.some(({ pathId, status }) => pathId === own.id && status === 'in_progress');
    const inUse = isInUse
      ? older.steps.filter(({ id }) => own !== older || store.paths.reached(own.id).includes(id))
      : [];
    const lacksStep = inUse.some(({ id }) => !newer.steps.some((step) => step.id === id));
    if (lacksStep || (twin && rulesOf(abroad(twin, here)) !== rulesOf(path)))
      return clash(`Route ${path.name} has been edited differently on gateway ${here}`);
  }
  const other = certs.find((cert) => certKey(store.certs.find(cert.id) ?? cert) !== certKey(cert));
  return other && clash(`Gateway ${here} already uses the id ${other.id} for another certificate`);
}
