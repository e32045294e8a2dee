// An ordinary TLS peer, on OpenSSL: node peer.js ROLE PORT CERT KEY [TEXT]
const fs = require('fs');
const [role, port, certFile, keyFile, text] = process.argv.slice(2);
const files = {cert: fs.readFileSync(certFile), key: fs.readFileSync(keyFile), ca: fs.readFileSync(certFile)};
const listen = (server) => server.listen(port, '127.0.0.1', () => console.log('ready'));

if (role === 'send') { // writes and exits, as messenger does
  const socket = require('tls').connect({...files, host: '127.0.0.1', port, minVersion: 'TLSv1.3'}, () => socket.write(text, () => process.exit()));
} else if (role === 'sink') {
  listen(require('tls').createServer({...files, requestCert: true}, (socket) => socket.pipe(process.stdout, {end: false})));
} else { // a page, or an OTLP endpoint
  listen(require('http2').createSecureServer({...files, requestCert: true, allowHTTP1: true}, (request, response) => {
    request.on('data', (data) => process.stdout.write(data)).on('end', () => response.end(text));
  }));
}
