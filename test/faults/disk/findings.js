// Holds what the workers were told against what the log and the parts say.
import { verifyFolder } from '../../../dist/gateway/store/verify.js';

const TYPES = { step_started: 'start', serial_advanced: 'complete', serial_completed: 'complete' };
const ONCE_A_PART = ['cert_attached', 'serial_held'];

export function findingsIn(store, { answers, acknowledged, finished }) {
  const findings = [];
  const applied = new Map();
  const seen = new Set();
  for (const json of store.db.prepare('SELECT entry FROM audit').pluck().iterate()) {
    const { action, serialId, stationId, stepName, seq, metadata } = JSON.parse(json);
    if (action === 'event_refused') findings.push(`refused: ${serialId} at ${stationId}, ${metadata.code}`);
    if (!TYPES[action] && !ONCE_A_PART.includes(action)) continue;
    const key = TYPES[action]
      ? `${TYPES[action]} of ${stepName} on ${serialId} at ${stationId}`
      : `${action} ${metadata?.kind} on ${serialId}`;
    if (seen.has(key)) findings.push(`applied twice: ${key}`);
    seen.add(key);
    if (TYPES[action]) applied.set(key, seq);
  }
  const lost = [];
  for (const { ok, code, type = 'complete', step, serial, station, seq } of [...answers, ...acknowledged]) {
    const key = `${type} of ${step} on ${serial} at ${station}`;
    if (ok === false) findings.push(`answered ${code}: ${key}`);
    else if (!applied.has(key) || (seq !== undefined && applied.get(key) !== seq)) lost.push(`lost: ${key}`);
    applied.delete(key);
  }
  const unfinished = finished.filter((id) => store.serials.find(id)?.serial.status !== 'completed');
  return [
    ...lost,
    ...findings,
    ...[...applied.keys()].map((key) => `applied, and never answered: ${key}`),
    ...unfinished.map((id) => `${id} was through every step, and is not completed`),
  ];
}

export function verifyFindings(dataDir) {
  const { problem, stateUnchecked } = verifyFolder(dataDir);
  return (problem ?? stateUnchecked) ? [`verify: ${problem?.message ?? stateUnchecked}`] : [];
}
