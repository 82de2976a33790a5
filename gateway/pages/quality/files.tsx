import type { VNode } from 'preact';
import type { StoredFile } from '../../../domain/tracking/files.js';
import { request } from '../api/client.js';
import { useQuery } from '../api/query.js';
import { actor } from '../api/session.js';
import { queryString } from '../location.js';

const MAX_BYTES = 20 * 2 ** 20;

/** Gives the file's id. One that is too large is not sent at all. */
export async function upload(file: File): Promise<string> {
  if (file.size > MAX_BYTES) throw new Error(`${file.name} is larger than 20 MB`);
  const query = queryString({ name: file.name.slice(-200), userId: actor() });
  return (await request<StoredFile>('POST', `api/files${query}`, file)).id;
}

/** It opens beside this page, so that the report of a damaged file loses nothing that was typed. */
export const FileLink = ({ id }: { id: string }): VNode => (
  <a href={`api/files/${id}`} target="_blank" rel="noopener">
    {useQuery('file.get', { id }).data?.name ?? 'File'}
  </a>
);
