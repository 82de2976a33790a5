// Loaded into each Node process of a guide: the default ports become the test's own, so the guide needs no flags for them.
const { Server, Socket } = require('node:net');

const ports = JSON.parse(process.env.GUIDE_PORTS);
function moved(target) {
  // net.connect hands its arguments on as one array, which carries a mark that must stay.
  if (Array.isArray(target)) return Object.assign(target, [moved(target[0])]);
  if (target && typeof target === 'object')
    return target.port in ports ? { ...target, port: ports[target.port] } : target;
  return ports[target] ?? target;
}

for (const [owner, method] of [
  [Server.prototype, 'listen'],
  [Socket.prototype, 'connect'],
]) {
  const original = owner[method];
  owner[method] = function (target, ...rest) {
    return original.call(this, moved(target), ...rest);
  };
}
