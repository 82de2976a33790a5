import type { Cert } from '../../domain/tracking/catalogue.js';
import { nameKey } from '../../domain/tracking/path.js';
import { Documents } from './documents.js';
import type { Ground } from './table.js';

/** Certificates, listed under their lot. */
export class Certs extends Documents<Cert> {
  constructor(ground: Ground) {
    super(ground, { table: 'certs', kind: 'Certificate', owner: ({ lot }) => lot && nameKey(lot), cached: true });
  }

  /** A recall must not miss a lot that was typed in another letter case. */
  idsOfLot(lot: string): string[] {
    return this.idsOwnedBy(nameKey(lot));
  }
}
