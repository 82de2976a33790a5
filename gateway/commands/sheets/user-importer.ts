// Users with their qualifications, in one cell or a row for each.
import { nameKey } from '../../../domain/tracking/path.js';
import type { Sheet } from '../../formats/sheets/rows.js';
import { userCommands } from '../users.js';
import { agreed, attempt, type Created, groupBy, type Importing } from './importing.js';

export function* importUsers(context: Importing, { rows, complain }: Sheet<'users'>): Generator<void, Created> {
  const names = context.store.db.prepare<[], string>("SELECT doc ->> 'name' FROM users").pluck().all();
  const taken = new Set(names.map(nameKey));
  let person = '';
  // Two people may share a name, and neither may get the other's qualifications. Only an id or an empty name joins rows.
  const people = groupBy(rows, ({ row, id, name }) => {
    person = id ?? (name === undefined ? person : `\n${row}`);
    return person;
  });
  for (const group of people) {
    yield;
    const { row, id } = group[0];
    const name = agreed(group, 'name', complain);
    if (name !== undefined && id === undefined && taken.has(nameKey(name)))
      complain(row, 'name', `there is a user named ${name} already. Give each person an id, on all of their rows`);
    if (name !== undefined) taken.add(nameKey(name));
    const qualifications = group.flatMap(({ row: at, qualifications: held = [], validUntil }) => {
      if (validUntil !== undefined && (held.length === 0 || held.some((one) => one.validUntil !== undefined)))
        complain(at, 'validUntil', 'needs a qualification in its row, and one without a date of its own');
      return held.map((one) => ({ ...one, validUntil: one.validUntil ?? validUntil }));
    });
    const input = { id, name, department: agreed(group, 'department', complain), qualifications };
    attempt(context, userCommands['user.create'], input, { rows: [group[0]], columns: {}, refusal: 'id' }, complain);
  }
  return { users: people.length };
}
