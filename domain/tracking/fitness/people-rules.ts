// Who does the work, and at what station.
import { Refusal } from '../../refusal.js';
import { ANONYMOUS } from '../../stamp.js';
import type { User } from '../catalogue.js';
import { isPast } from '../certificates.js';
import { holdOnCert } from '../holds.js';
import { earlierStep, nameKey } from '../path.js';
import { isClosed, statusAt } from '../serial.js';
import { atStep, type Question, type Rule } from './question.js';
import { clockInDoubt, lastEnded } from './time-rules.js';

const userOf = ({ part, stamp }: Question): User | undefined =>
  stamp.userId === ANONYMOUS ? undefined : part.facts.user(stamp.userId);

export const deactivated = ({ name }: User): Refusal =>
  new Refusal('OPERATOR_REQUIRED', `${name} is not an active user. Scan another badge, or call a supervisor`);

const operatorRequired = (what: string): Refusal =>
  new Refusal('OPERATOR_REQUIRED', `${what} needs a known, active operator. Scan your badge first`);

export const stationUp: Rule = ({ station }) =>
  station?.down
    ? new Refusal('STATION_DOWN', `${station.id} is down. Use another station, or wait until it is back`)
    : undefined;

export const calibrated: Rule = ({ station, part, stamp }) => {
  if (!station?.calibration) return undefined;
  const { validUntil, certId } = station.calibration;
  const due = (why: string): Refusal =>
    new Refusal(
      'CALIBRATION_DUE',
      `The calibration of ${station.id} ${why}. Use another station, and call a supervisor`,
    );
  const cert = certId === undefined ? undefined : part.facts.cert(certId);
  if (cert?.revokedAt !== undefined) return due('was revoked');
  if (cert && holdOnCert(part.facts, cert)) return due('is on hold');
  if (stamp.clockTrusted === false) return clockInDoubt(`The calibration of ${station.id}`);
  return isPast(validUntil, stamp.now) ? due(`ran out on ${validUntil}`) : undefined;
};

export const attended: Rule = (question) => {
  const { station } = question;
  const user = station && userOf(question);
  if (user && !user.active) return deactivated(user);
  return station?.requireOperator && !user ? operatorRequired(station.id) : undefined;
};

export const qualified = atStep(({ qualification, name }, question) => {
  if (qualification === undefined || question.phase === 'ask') return undefined;
  const user = userOf(question);
  if (!user?.active) return operatorRequired(name);
  const own = (user.qualifications ?? []).filter((held) => nameKey(held.name) === nameKey(qualification));
  if (own.some(({ validUntil }) => validUntil === undefined)) return undefined;
  const { now, clockTrusted } = question.stamp;
  if (own.length > 0 && clockTrusted === false) return clockInDoubt(`The qualification of ${user.name}`);
  if (own.some(({ validUntil }) => !isPast(validUntil, now))) return undefined;
  const why = own[0] ? `ran out on ${own[0].validUntil}` : 'is not on record';
  const message = `${name} needs the qualification ${qualification}, and that of ${user.name} ${why}. Call someone who holds it`;
  return new Refusal('NOT_QUALIFIED', message);
});

export const secondPerson = atStep((step, question) => {
  const { part, phase } = question;
  const first = step.secondPerson === undefined ? undefined : earlierStep(part.path.steps, step, step.secondPerson);
  if (!first || phase === 'ask') return undefined;
  const needed = (what: string): Refusal =>
    new Refusal('SECOND_PERSON_REQUIRED', `${part.serial.id}: ${step.name} ${what}`);
  if (!isClosed(statusAt(part.serial, first.order))) return needed(`confirms ${first.name}. Do that first`);
  const user = userOf(question);
  if (user?.active && nameKey(user.id) !== nameKey(lastEnded(part, first)?.by ?? '')) return undefined;
  return needed(`needs a known user other than the one who did ${first.name}. Have them scan their badge`);
});
