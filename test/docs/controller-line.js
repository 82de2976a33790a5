// Gives the guides on recalls and audits their line: `stations` prints its configuration, and a URL builds its parts there.
import { restClient } from '../support/clients.js';
import { buildControllers, STATIONS } from '../support/controller-line.js';

const [wanted] = process.argv.slice(2);
if (wanted === 'stations') console.log(JSON.stringify({ gateway: { id: 'line-1' }, stations: STATIONS }));
else await buildControllers(restClient(wanted));
