// The tests that .ci/node-versions runs under each newer release of Node.
module.exports = {
  ...require('./jest.config'),
  testMatch: [
    '<rootDir>/test/{closure,package}/*.test.ts',
    '<rootDir>/test/private-apis.test.ts',
    // Node has a zstd decoder of its own from 22.15, and newer releases have a public way to bind a port at once.
    '<rootDir>/test/io/compression.test.ts',
    '<rootDir>/test/monitoring/listener.test.ts',
  ],
};
