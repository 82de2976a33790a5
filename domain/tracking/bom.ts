import { z } from 'zod';
import type { Progress } from './job.js';

const bomEntrySchema = z.object({
  id: z.string(),
  bomId: z.string(),
  partType: z.string(),
  requiredQuantityPerBuild: z.number(),
  contributingJobIds: z.array(z.string()),
});
export type BomEntry = z.output<typeof bomEntrySchema>;

export const bomSchema = z.object({
  id: z.string(),
  name: z.string(),
  entries: z.array(bomEntrySchema),
  createdAt: z.string(),
  updatedAt: z.string(),
});
export type Bom = z.output<typeof bomSchema>;

export const bomVersionSchema = z.object({
  id: z.string(),
  bomId: z.string(),
  versionNumber: z.int(),
  entriesSnapshot: z.array(bomEntrySchema).describe('The entries as they were before the edit'),
  changeDescription: z.string(),
  changedBy: z.string(),
  createdAt: z.string(),
});
export type BomVersion = z.output<typeof bomVersionSchema>;

export const bomSummarySchema = z.object({
  bomId: z.string(),
  bomName: z.string(),
  entries: z.array(
    z.object({
      partType: z.string(),
      requiredQuantityPerBuild: z.number(),
      totalCompleted: z.int(),
      totalInProgress: z.int(),
      totalOutstanding: z.number(),
    }),
  ),
});
export type BomSummary = z.output<typeof bomSummarySchema>;

export function summarise(
  bom: Bom,
  progressOfJob: (jobId: string) => Pick<Progress, 'completedSerials' | 'inProgressSerials'>,
): BomSummary {
  const entries = bom.entries.map(({ partType, requiredQuantityPerBuild, contributingJobIds }) => {
    const jobs = contributingJobIds.map(progressOfJob);
    const totalCompleted = jobs.reduce((sum, job) => sum + job.completedSerials, 0);
    return {
      partType,
      requiredQuantityPerBuild,
      totalCompleted,
      totalInProgress: jobs.reduce((sum, job) => sum + job.inProgressSerials, 0),
      totalOutstanding: Math.max(0, requiredQuantityPerBuild - totalCompleted),
    };
  });
  return { bomId: bom.id, bomName: bom.name, entries };
}
