// The development server asks the registry for its latest version, and a test has no business on the network.
globalThis.fetch = () => Promise.reject(new Error('Offline'));

module.exports = {};
