// Makes one call of each kind: node client.js PROTOCOL PORT
const StatsD = require('hot-shots');
const [protocol, port] = process.argv.slice(2);
const client = new StatsD({host: '127.0.0.1', port: Number(port), protocol, globalTags: {env: 'prod'}, errorHandler: (e) => { throw e; }});

client.increment('hits', 2, ['route:home']);
client.increment('hits', 5, ['route:home']);
client.increment('jobs', 5);
client.decrement('jobs', 2);
client.timing('wait', 42);
client.timing('wait', 12.5);
client.gauge('load', 0.82);
['u1', 'u2', 'u1'].forEach((user) => client.set('users', user));
client.histogram('size', 1024);
client.distribution('score', 10);
client.event('deploy', 'done');
client.check('db', client.CHECKS.OK, {}, [], () => client.close());
