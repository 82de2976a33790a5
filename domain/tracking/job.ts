import { z } from 'zod';

export const withdrawnSchema = z.object({ at: z.string(), by: z.string(), reason: z.string() });

export const jobSchema = z.object({
  id: z.string(),
  name: z.string(),
  goalQuantity: z.int(),
  dueDate: z.string().optional(),
  weight: z.number().optional(),
  gtin: z.string().optional(),
  partNumber: z.string().optional(),
  jiraTicketKey: z.string().optional(),
  jiraTicketSummary: z.string().optional(),
  jiraPartNumber: z.string().optional(),
  jiraPriority: z.string().optional(),
  jiraEpicLink: z.string().optional(),
  jiraLabels: z.array(z.string()).optional(),
  gateway: z.string().optional().describe('On a copy that came with a part: the gateway that made it'),
  withdrawn: withdrawnSchema.optional().describe('It was made by mistake'),
  createdAt: z.string(),
  updatedAt: z.string(),
});
export type Job = z.output<typeof jobSchema>;

export const progressSchema = z.object({
  jobId: z.string(),
  jobName: z.string(),
  goalQuantity: z.int(),
  totalSerials: z.int(),
  completedSerials: z.int(),
  inProgressSerials: z.int(),
  scrappedSerials: z.int(),
  handedOverSerials: z.int().optional().describe('Those that left unfinished for another gateway, if there are any'),
  producedQuantity: z.int(),
  orderedQuantity: z.int(),
  progressPercent: z.number(),
});
export type Progress = z.output<typeof progressSchema>;

type Counted = 'completed' | 'inProgress' | 'scrapped' | 'handedOver';

export function progressOf(job: Job, paths: readonly Partial<Record<Counted, number>>[]): Progress {
  const sum = (key: Counted): number => paths.reduce((total, path) => total + (path[key] ?? 0), 0);
  const totalSerials = sum('completed') + sum('inProgress') + sum('scrapped') + sum('handedOver');
  return {
    jobId: job.id,
    jobName: job.name,
    goalQuantity: job.goalQuantity,
    totalSerials,
    completedSerials: sum('completed'),
    inProgressSerials: sum('inProgress'),
    scrappedSerials: sum('scrapped'),
    handedOverSerials: sum('handedOver') || undefined,
    producedQuantity: totalSerials,
    orderedQuantity: job.goalQuantity,
    progressPercent: (sum('completed') / job.goalQuantity) * 100,
  };
}
