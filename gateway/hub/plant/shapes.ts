// What the plant's routes answer.
import type { z } from 'zod';
import type { AsBuilt } from '../../commands/record.js';
import type { tracedSchema } from '../../commands/trace.js';

/** A part between two gateways, or a hand-over that the hub did not believe. */
export interface Handover {
  serialId: string;
  from: string;
  to: string;
  leg: number;
  since: string;
  state: 'delivering' | 'offline' | 'unknown_gateway' | 'waiting' | 'refused' | 'rejected';
  why: string;
  components: number;
}

type Story = 'attempts' | 'bypassed' | 'waivers' | 'reworks' | 'refusedScans';

export type PlantRecord = Omit<AsBuilt, Story> & {
  [Key in Story]: (AsBuilt[Key][number] & { gatewayId: string })[];
} & {
  /** Who has the part, or is to get it. */
  gatewayId: string;
  inTransit?: Handover;
  handovers: {
    leg: number;
    from: string;
    to: string;
    at: string;
    receivedAt?: string;
    reassigned?: { userId: string; reason: string; credential?: string };
  }[];
  /** The gateways that have another part of this id. */
  namesakes: string[];
};

export type TracedPart = z.output<typeof tracedSchema> & { gatewayId: string; inTransit?: true };

export interface PlantTrace {
  known: boolean;
  historyComplete: boolean;
  serials: TracedPart[];
}

export interface Recall {
  id: string;
  lot?: string;
  certId?: string;
  serialIds?: string[];
  reason: string;
  status: 'open' | 'released';
  createdBy: string;
  createdAt: string;
  releasedBy?: string;
  releasedAt?: string;
  releaseReason?: string;
  /** After a release, this and `confirmed` are about the release. */
  complete: boolean;
  gateways: { id: string; confirmed: boolean; online: boolean; why?: string }[];
}

export interface RecallWithParts extends Recall {
  parts: TracedPart[];
  partCount: number;
}

export interface Reassignment {
  from: string;
  to: string;
  serialIds: string[];
}
