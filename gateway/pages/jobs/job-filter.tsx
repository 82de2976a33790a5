import type { VNode } from 'preact';
import { useQuery } from '../api/query.js';
import { place } from '../location.js';
import { Filter } from '../ui/filters.js';
import type { Option } from '../ui/form.js';

const NEWEST_OFFERED = 200;

/** The newest jobs, and any older ones that are chosen already. */
export function useJobOptions(chosen: readonly string[] = []): Option[] | undefined {
  const jobs = useQuery('job.list', { limit: NEWEST_OFFERED }).data;
  const older = [...new Set(chosen)].filter((id) => !jobs?.some((job) => job.id === id));
  return jobs && [...jobs.map(({ id, name }): Option => [id, name]), ...older.map((id): Option => [id, id])];
}

export function JobFilter(): VNode {
  const { jobId } = place.value.params;
  return <Filter name="jobId" label="Job" options={[['', 'All'], ...(useJobOptions(jobId ? [jobId] : []) ?? [])]} />;
}
