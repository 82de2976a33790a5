import type { Extension, HubServices } from '../extension.js';

export const startPlant = (_hub: HubServices): Extension => ({});
