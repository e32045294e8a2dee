// A service that uses the real artedi. Arguments: its version, and a port.
// Each request to /work makes the same observations.
'use strict';
const [version, port] = process.argv.slice(2);
const artedi = require('artedi-' + version);

const collector = artedi.createCollector({ labels: { service: 'storage' } });
const requests = collector.counter({ name: 'requests', help: 'requests completed' });
const open = collector.gauge({ name: 'open', help: 'connections now open' });
const scrapes = collector.gauge({ name: 'scrapes', help: 'set by a trigger' });
const buckets = version.startsWith('1.') ? {} : { buckets: [0.0000001, 0.5, 5, 25, 100, 500] };
const latency = collector.histogram({ name: 'latency', help: 'time to answer', ...buckets });
const awkward = collector.histogram({ name: 'awkward', help: 'labels that need escaping', ...buckets });

collector.addTriggerFunction((_, done) => {
    scrapes.set(1);
    done();
});

function work() {
    for (const ms of [3, 7, 7, 42, 260, 1111]) {
        requests.increment({ method: 'get', code: 200 });
        latency.observe(ms, { method: 'get' });
    }
    open.set(0.25, { backend: 'a "quoted\\ name' });
}

require('http').createServer((req, res) => {
    if (req.url === '/work') {
        work();
        res.end();
    } else if (req.url === '/awkward') {
        awkward.observe(2, { path: version.startsWith('1.') ? '/a"b\\n' : '/a"b\\n\nc' });
        res.end();
    } else {
        collector.collect(artedi.FMT_PROM, (err, page) => res.end(err ? String(err) : page));
    }
}).listen(port, '127.0.0.1', () => console.log('listening'));
