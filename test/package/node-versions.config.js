// The tests that .ci/node-versions runs under each newer release of Node.
module.exports = {
  ...require('./jest.config'),
  testMatch: [
    '<rootDir>/test/{closure,package,private-apis}/*.test.ts',
    // Node has a zstd decoder of its own from 22.15, and a way to bind a port at once from 24.
    '<rootDir>/test/**/{codecs,listener}.test.ts',
  ],
};
