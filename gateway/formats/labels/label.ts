import { z } from 'zod';

export const labelSchema = z.object({
  code: z.string().describe('What the barcodes hold'),
  title: z.string(),
  caption: z.string(),
  code128: z
    .string()
    .optional()
    .describe('One character a module, 1 for black, without the quiet zone. Absent for a code that is not ASCII'),
  dataMatrix: z.array(z.string()).describe('Rows of modules from the top, in the same form'),
});
export type Label = z.output<typeof labelSchema>;
export type Wording = Pick<Label, 'code' | 'title' | 'caption'>;
