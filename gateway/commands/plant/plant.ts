// What the hub tells a gateway. Each is for one epoch, since a restored database must not take what an earlier one was
// sent, and each is safe to repeat.
import { z } from 'zod';
import { gatewayId, MAX_SERIAL_LENGTH, object, optionalText, text } from '../../../domain/fields.js';
import { badRequest, notAllowed, notFound } from '../../../domain/refusal.js';
import { certSchema } from '../../../domain/tracking/catalogue.js';
import { certKey, followerSchema, holdTermsSchema, parcelSchema } from '../../../domain/tracking/parcel.js';
import { serialViewSchema } from '../../../domain/tracking/serial.js';
import { birthOf, notHere } from '../../../domain/tracking/travel.js';
import { accepted, refuse } from '../../base/refused.js';
import { handOver } from '../../cell/hand-over.js';
import { type Context, command } from '../command.js';
import { byAnyone, bySomeone, id } from '../inputs.js';
import { aSerial, shown } from '../serials.js';
import { giveUp, receive, revokeAsTold } from './arrival.js';
import { follow, impose } from './followers.js';

const epoch = text().describe("This gateway's, as in its status");
const doneSchema = z.object({ seq: z.int().describe('The log shows it by this entry') });

function inEpoch({ store }: Context, named: string, work: () => void): z.output<typeof doneSchema> {
  if (named !== store.epoch) refuse(notFound('Epoch', named));
  work();
  return { seq: store.audit.nextSeq - 1 };
}

export const plantCommands = {
  'serial.hand-over': command({
    route: 'POST /api/serials/:id/hand-over',
    onTheFloor: true,
    summary: 'Send a finished part to the gateway that is to build it in or ship it',
    role: 'operator',
    ...aSerial,
    input: object({ id, to: gatewayId(), ...bySomeone }),
    output: serialViewSchema,
    run({ id, to }, context) {
      const { store } = context;
      const { serial } = store.serials.get(id);
      accepted(notHere(store.partOf(serial)));
      if (to === store.facts.gatewayId) refuse(badRequest(`This is gateway ${to}`));
      if (store.facts.unsettled) refuse(notAllowed('This gateway was restored, and the hub has yet to confirm it'));
      if (serial.status !== 'completed') refuse(notAllowed(`${id} is not finished. Only its route can send it on`));
      if (serial.parentId !== undefined) refuse(notAllowed(`${id} is built into ${serial.parentId}. Send that`));
      if (serial.shipped) refuse(notAllowed(`${id} was shipped`));
      handOver(context, serial, to);
      return shown(context, store.serials.get(id));
    },
  }),

  'serial.receive': command({
    route: 'POST /api/plant/receive',
    summary: 'For the hub: take a part that another gateway has handed over',
    role: 'supervisor',
    input: object({ epoch, parcel: parcelSchema, followers: z.array(followerSchema).default([]) }),
    output: doneSchema,
    run({ epoch, parcel, followers }, context) {
      if (parcel.to !== context.store.facts.gatewayId) refuse(badRequest(`The parcel is for gateway ${parcel.to}`));
      return inEpoch(context, epoch, () => receive(context, parcel, followers));
    },
  }),

  'plant.give-up': command({
    route: 'POST /api/plant/give-up',
    summary: 'For the hub: refuse a part from now on, since another gateway has it',
    role: 'supervisor',
    input: object({ epoch, parcel: parcelSchema }),
    output: doneSchema,
    run({ epoch, parcel }, context) {
      if (parcel.to === context.store.facts.gatewayId) refuse(badRequest('The parcel is for this gateway'));
      return inEpoch(context, epoch, () => giveUp(context, parcel));
    },
  }),

  'plant.follow': command({
    route: 'POST /api/plant/follow',
    summary: 'For the hub: take a hold, a failure or a scrap that was recorded elsewhere, or before a restore',
    role: 'supervisor',
    input: object({
      epoch,
      follower: followerSchema.extend({ serialId: text(MAX_SERIAL_LENGTH) }),
      part: z.object({ birth: z.string(), leg: z.int() }).optional().describe('For a part that has travelled'),
    }),
    output: doneSchema,
    run: ({ epoch, follower, part }, context) =>
      inEpoch(context, epoch, () => {
        const { serials, facts } = context.store;
        const own = serials.find(follower.serialId)?.serial;
        const hasCome = own && birthOf(own, facts.gatewayId) === part?.birth && (own.travel?.leg ?? 0) >= part.leg;
        if (part && !hasCome) refuse(notAllowed(`${follower.serialId} has not arrived yet`));
        follow(context, follower);
      }),
  }),

  'plant.hold': command({
    route: 'POST /api/plant/hold',
    summary: "For the hub: put a recall or another gateway's standing hold in force, or release it",
    role: 'supervisor',
    input: object({ epoch, hold: holdTermsSchema, order: optionalText().describe('Goes into the entry') }),
    output: doneSchema,
    run: ({ epoch, hold, order }, context) => inEpoch(context, epoch, () => impose(context, hold, order)),
  }),

  'plant.revoke': command({
    route: 'POST /api/plant/revoke',
    summary: 'For the hub: revoke a certificate that was revoked elsewhere, or before a restore',
    role: 'supervisor',
    input: object({
      epoch,
      cert: certSchema.extend({ revokedAt: z.string() }).partial({ type: true, name: true, createdAt: true }),
    }),
    output: doneSchema,
    run: ({ epoch, cert }, context) =>
      inEpoch(context, epoch, () => {
        const own = context.store.certs.find(cert.id);
        // An entry of format 1 tells only the id.
        const told = certSchema.safeParse(cert).data ?? (own && { ...own, ...cert, type: own.type });
        if (told && certKey(own ?? told) === certKey(told)) revokeAsTold(context, told as z.output<typeof certSchema>);
      }),
  }),

  'plant.settle': command({
    route: 'POST /api/plant/settle',
    summary: 'Let a restored gateway work again on the parts that may have travelled. The hub does this by itself',
    role: 'supervisor',
    input: object({ epoch, reason: optionalText(), ...byAnyone }),
    output: doneSchema,
    run: ({ epoch, reason }, context) =>
      inEpoch(context, epoch, () => {
        const { store, caller } = context;
        if (caller.via !== 'upstream') {
          if (reason === undefined) refuse(badRequest('reason is required'));
          store.audit.append({ action: 'epoch_settled', metadata: { reason } }, context);
        }
        store.settle();
      }),
  }),
};
